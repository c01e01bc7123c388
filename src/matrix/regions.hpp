#pragma once

#include <functional>
#include <vector>

#include "matrix/matrix.hpp"

// Moves rectangles between a distributed matrix and single ranks. Every call is collective; each
// rank names its own region, which may be empty. T is double or Complex.
namespace randdiag::matrix {

/// A copy of `region` on this rank. The ranks' regions may overlap.
template <class T>
LocalMatrix<T> fetch(const DistributedMatrix<T>& matrix, Region region);

/// Overwrites `region` with `entries`, of the same shape. The ranks' regions must not overlap.
template <class T>
void store(DistributedMatrix<T>& matrix, Region region,
           std::type_identity_t<View<const T>> entries);

/// Deals `lines` (columns or rows of `length` entries) to the ranks in panels of a few MiB, and
/// gives this rank's panel for each round. All ranks get the same number of rounds, so that each
/// round can hold a collective call; late panels may be empty. Not collective.
std::vector<Range> panels_of_rank(int rank, int ranks, Range lines, Index length);
inline std::vector<Range> panel_rounds(const Communicator& ranks, Range lines, Index length) {
  return panels_of_rank(ranks.rank(), ranks.size(), lines, length);
}

/// Gives each whole column to one rank as zeros, in visit(first column, panel), and then stores it.
/// A failure in `visit`, which must not communicate, is thrown on every rank.
void write_columns(Matrix& matrix, const std::function<void(Index, View<Complex>)>& visit);

/// A copy on `grid`, which must have the same ranks in the same order.
template <class T>
DistributedMatrix<T> redistribute(const DistributedMatrix<T>& matrix, const Grid& grid);

/// The diagonal of a square matrix, on every rank.
std::vector<Complex> diagonal(const Matrix& matrix);

}  // namespace randdiag::matrix
