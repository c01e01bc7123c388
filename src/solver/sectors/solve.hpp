#pragma once

#include <memory>

#include "solver/diagonalize.hpp"

// Both calls are collective, and throw the same error on every rank.
namespace randdiag::solver::sectors {

/// The block of `host` in the sector of `basis`. Throws Failure::bad_input, with the size of the
/// leak, unless the host conserves that sector.
std::unique_ptr<Operator> in_sector(std::shared_ptr<const Operator> host, const Basis& basis);

/// As diagonalize, for any operator of a command. Such a block has its leak counted in the error.
/// With Route::by_sectors, the sectors of `a` are found and diagonalized apart.
Eigenpairs solve(const Operator& a, const Options& options, const Route& route, const Hooks& hooks);

}  // namespace randdiag::solver::sectors
