#pragma once

#include "solver/diagonalize.hpp"

namespace randdiag::sectors {

/// How far apart the levels of all sectors together are, of which the operator has `size`. It goes
/// by the median gap within sectors, as different ones may share their levels. Not collective.
double typical_spacing(const Eigenpairs& levels, Index size);

}  // namespace randdiag::sectors
