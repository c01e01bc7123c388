#pragma once

#include "solver/diagonalize.hpp"

namespace randdiag::sectors {

/// Adds to the error in the `report` of a basis of this `size`, and judges it again. Throws
/// Failure::refused past the `tolerance`.
void add_leak(Report& report, double leak, Index size, double tolerance);

}  // namespace randdiag::sectors
