#pragma once

#include <string_view>

#include "core/random.hpp"
#include "linalg/local.hpp"
#include "matrix/matrix.hpp"

// Products with a few vectors, to probe a matrix. Every rank holds a LocalMatrix of them whole.
// T is double or Complex.
namespace randdiag::linalg {

/// Real standard normal entries, the same on every rank. Not collective.
template <class T>
LocalMatrix<T> gaussian_vectors(Index length, Index count, RandomKey key, std::string_view purpose);

/// op(a)·x, on every rank. Collective.
template <class T>
LocalMatrix<T> thin_product(Op op, const matrix::DistributedMatrix<T>& a, const LocalMatrix<T>& x);

/// ‖a − b‖_F. Not collective.
template <class T>
double distance(const LocalMatrix<T>& a, const LocalMatrix<T>& b);

/// x·op(a), for an `x` of few rows. Only these move: PBLAS would copy all of `a`, which takes
/// longer than the product. Collective.
Matrix short_product(const Matrix& x, Op op, const Matrix& a);

/// Sums `terms` over the process column, into the `rows` and `local_columns` of `result`.
/// `terms` is contiguous, and overwritten. Collective.
void store_sum_of_rows(View<Complex> terms, Range rows, Range local_columns, Matrix& result);

}  // namespace randdiag::linalg
