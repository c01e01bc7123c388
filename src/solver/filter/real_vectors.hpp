#pragma once

#include <span>

#include "randdiag/matrix/matrix.hpp"

namespace randdiag::filter {

/// Makes some eigenvectors of a complex symmetric unitary operator real. Their `values` are in
/// order along the circle, and their grid has one process column. Collective.
void make_real(std::span<const Complex> values, Matrix& vectors);

}  // namespace randdiag::filter
