#pragma once

#include <array>
#include <functional>
#include <utility>

#include "matrix/distribution.hpp"
#include "matrix/local_matrix.hpp"
#include "parallel/grid.hpp"

namespace randdiag::matrix {

/// A 2D block-cyclic matrix, as ScaLAPACK and ELPA take it. A rank may own nothing.
template <class T>
class DistributedMatrix {
 public:
  /// Zeros. Collective: if any rank is out of memory, all throw.
  DistributedMatrix(Grid grid, Index rows, Index columns)
      : grid_{std::move(grid)},
        row_axis_{rows, grid_.block(), grid_.shape().rows, grid_.my_row()},
        column_axis_{columns, grid_.block(), grid_.shape().columns, grid_.my_column()} {
    grid_.all().agree([&] { local_ = {row_axis_.local_size(), column_axis_.local_size()}; });
  }

  /// Collective.
  [[nodiscard]] DistributedMatrix clone() const {
    DistributedMatrix twin{grid_, rows(), columns()};
    copy(local(), twin.local());
    return twin;
  }

  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] Index rows() const { return row_axis_.size; }
  [[nodiscard]] Index columns() const { return column_axis_.size; }
  [[nodiscard]] Region whole() const { return {{0, rows()}, {0, columns()}}; }
  [[nodiscard]] const Axis& row_axis() const { return row_axis_; }
  [[nodiscard]] const Axis& column_axis() const { return column_axis_; }

  /// This rank's entries, which are contiguous.
  [[nodiscard]] View<T> local() { return local_.view(); }
  [[nodiscard]] View<const T> local() const { return local_.view(); }
  [[nodiscard]] std::span<T> local_entries() { return local_.entries(); }
  [[nodiscard]] std::span<const T> local_entries() const { return local_.entries(); }

  /// Calls visit(global row, global column, entry) for each of this rank's entries.
  template <class Visit>
  void for_each(Visit visit) {
    visit_entries(local(), visit);
  }
  template <class Visit>
  void for_each(Visit visit) const {
    visit_entries(local(), visit);
  }

  /// Calls visit(index, entry) for each of this rank's diagonal entries.
  template <class Visit>
  void for_each_diagonal(Visit visit) {
    visit_diagonal(local(), visit);
  }
  template <class Visit>
  void for_each_diagonal(Visit visit) const {
    visit_diagonal(local(), visit);
  }

  /// ScaLAPACK's array descriptor.
  [[nodiscard]] std::array<int, 9> descriptor() const {
    const int block = narrow(grid_.block());
    return {1, grid_.blacs_context(), narrow(rows()), narrow(columns()), block, block, 0,
            0, narrow(local().stride)};
  }

 private:
  template <class Entry, class Visit>
  void visit_entries(View<Entry> entries, Visit& visit) const {
    for (Index j = 0; j < entries.columns; ++j) {
      const Index column = column_axis_.to_global(j);
      row_axis_.for_each_run({0, rows()}, [&](Index row, Index i, Index length) {
        for (Index k = 0; k < length; ++k) visit(row + k, column, entries(i + k, j));
      });
    }
  }

  template <class Entry, class Visit>
  void visit_diagonal(View<Entry> entries, Visit& visit) const {
    for (Index j = 0; j < entries.columns; ++j) {
      const Index index = column_axis_.to_global(j);
      if (index < rows() && row_axis_.owns(index)) {
        visit(index, entries(row_axis_.to_local(index), j));
      }
    }
  }

  Grid grid_;
  Axis row_axis_;
  Axis column_axis_;
  LocalMatrix<T> local_;
};

using Matrix = DistributedMatrix<Complex>;
using RealMatrix = DistributedMatrix<double>;
using SingleMatrix = DistributedMatrix<SingleComplex>;

/// Frees a matrix before the end of its scope.
template <class T>
void discard(DistributedMatrix<T>&& matrix) {
  const DistributedMatrix<T> dropped = std::move(matrix);
}

/// matrix ← matrix + shift·I. Not collective.
void add_to_diagonal(Matrix& matrix, Complex shift);

/// Collective, as they allocate.
Matrix identity(const Grid& grid, Index size);
Matrix to_complex(const RealMatrix& matrix);
RealMatrix real_part(const Matrix& matrix);

/// For a step that consumes a matrix, and may have to be repeated.
using MatrixSupply = std::function<Matrix()>;

/// Gives `first` away at the first call, and what `rebuild` returns at every later one.
MatrixSupply starting_with(Matrix first, MatrixSupply rebuild);

}  // namespace randdiag::matrix

namespace randdiag {
using matrix::Matrix;
}  // namespace randdiag
