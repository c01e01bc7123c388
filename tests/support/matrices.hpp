#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "matrix/matrix.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::testing {

using Dense = LocalMatrix<Complex>;

Communicator world();

/// Every grid shape of the running rank count, with the given block.
std::vector<Grid> all_grids(Index block);
/// Such as "2x3 grid, block 4", for INFO.
std::string describe(const Grid& grid);

/// The whole matrix on every rank, by a plain sum that shares no code with redistribution.
Dense replicate(const Matrix& matrix);
/// The inverse of replicate.
Matrix distribute(const Grid& grid, View<const Complex> entries);

/// max |a − b|: infinite if the shapes differ or an entry is NaN.
double max_difference(View<const Complex> a, View<const Complex> b);

/// What `step` threw, if anything.
std::optional<Error> error_of(const std::function<void()>& step);
/// Whether `step` throws this failure, with `words` in its message. Prints what it got if not.
bool fails_with(Failure failure, const std::string& words, const std::function<void()>& step);

}  // namespace randdiag::testing
