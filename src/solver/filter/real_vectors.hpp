#pragma once

#include <span>

#include "matrix/matrix.hpp"

namespace randdiag::filter {

// The `values` are in order along the circle, and the vectors' grid has one process column. Both
// calls are collective.

/// Makes some eigenvectors of a complex symmetric unitary operator real.
void make_real(std::span<const Complex> values, Matrix& vectors);

/// For all eigenvectors on an arc of a real operator: makes those of exactly ±1 real.
void make_real_on_axis(std::span<const Complex> values, Matrix& vectors);

}  // namespace randdiag::filter
