#pragma once

#include "solver/diagonalize.hpp"

namespace randdiag::sectors {

/// As diagonalize, for any operator of a command. The block of a sector has its leak counted in the
/// error. With Route::by_sectors, the sectors of `a` are found and diagonalized apart. Collective.
/// Throws the same error on every rank.
Eigenpairs solve(const Operator& a, const Options& options, const Route& route, const Hooks& hooks);

}  // namespace randdiag::sectors
