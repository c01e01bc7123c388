#pragma once

#include <string_view>

#include "core/random.hpp"
#include "matrix/matrix.hpp"

namespace randdiag::matrix {

/// Independent entries with standard normal real and imaginary parts, the same on every grid.
/// Collective.
Matrix gaussian_matrix(const Grid& grid, Index rows, Index columns, RandomKey key,
                       std::string_view purpose);

}  // namespace randdiag::matrix
