#pragma once

#include <vector>

#include "core/random.hpp"
#include "matrix/matrix.hpp"

namespace randdiag::solver {

/// Turns into zeros the few eigenvalues of Hermitian `h` that exceed `limit` in size and stand far
/// above the rest, and gives them. O(n²). Collective.
std::vector<double> deflate_largest(Matrix& h, double limit, RandomKey key);

/// Puts them back among the eigenvalues of what was left, and sorts.
void restore_deflated(std::vector<double>& values, const std::vector<double>& deflated);

}  // namespace randdiag::solver
