#pragma once

#include <string_view>

#include "core/random.hpp"
#include "linalg/op.hpp"
#include "matrix/matrix.hpp"

// A few vectors that every rank holds whole, to probe a matrix. T is double or Complex.
namespace randdiag {

/// Real standard normal entries, the same on every rank. Not collective.
template <class T>
LocalMatrix<T> gaussian_vectors(Index length, Index count, RandomKey key, std::string_view purpose);

/// op(a)·x, on every rank. Collective.
template <class T>
LocalMatrix<T> thin_product(Op op, const DistributedMatrix<T>& a, const LocalMatrix<T>& x);

/// ‖a − b‖_F. Not collective.
template <class T>
double distance(const LocalMatrix<T>& a, const LocalMatrix<T>& b);

}  // namespace randdiag
