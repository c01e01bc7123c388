#include "matrix/columns.hpp"

#include <numeric>

namespace randdiag::matrix {
namespace {

/// Column k ← column order[k], where all columns are here.
void follow_cycles(View<Complex> matrix, std::span<const Index> order) {
  std::vector<bool> is_placed(order.size());
  std::vector<Complex> kept(matrix.rows);
  for (Index start = 0; start < matrix.columns; ++start) {
    if (is_placed[start] || order[start] == start) continue;
    std::ranges::copy(matrix.column(start), kept.begin());
    for (Index k = start; !is_placed[k]; k = order[k]) {
      is_placed[k] = true;
      const std::span<Complex> next = order[k] == start ? kept : matrix.column(order[k]);
      std::ranges::copy(next, matrix.column(k).begin());
    }
  }
}

/// The columns that one side of an exchange shares with each other process column, packed.
struct Side {
  std::vector<Index> columns;
  std::vector<Index> counts;
  LocalMatrix<Complex> buffer;
  /// Those that stay on this rank, and so need no buffer.
  std::vector<Index> staying;
};

/// Pairs the local columns of a matrix with the places of this process column's panel.
class ColumnTraffic {
 public:
  /// For up to `rows` local rows at a time.
  ColumnTraffic(const Matrix& matrix, const ColumnLists& lists, Index rows)
      : row_{matrix.grid().along_row()} {
    const Axis& axis = matrix.column_axis();
    const std::vector<Index>& mine = lists[axis.process];
    share_.counts.resize(axis.processes);
    panel_.counts.resize(axis.processes);
    for (int peer = 0; peer < axis.processes; ++peer) {
      const bool is_self = peer == axis.process;
      for (const Index column : lists[peer]) {
        if (!axis.owns(column)) continue;
        (is_self ? share_.staying : share_.columns).push_back(axis.to_local(column));
        if (!is_self) share_.counts[peer] += rows;
      }
      for (Index place = 0; place < std::ssize(mine); ++place) {
        if (axis.owner(mine[place]) != peer) continue;
        (is_self ? panel_.staying : panel_.columns).push_back(place);
        if (!is_self) panel_.counts[peer] += rows;
      }
    }
    matrix.grid().all().agree([&] {
      share_.buffer = {rows, std::ssize(share_.columns)};
      panel_.buffer = {rows, std::ssize(panel_.columns)};
    });
  }

  void gather(View<const Complex> share, View<Complex> panel) {
    transfer(share, share_, panel, panel_);
  }
  void scatter(View<const Complex> panel, View<Complex> share) {
    transfer(panel, panel_, share, share_);
  }

 private:
  void transfer(View<const Complex> from, Side& sender, View<Complex> to, Side& receiver) const {
    const Index rows = std::min(from.rows, to.rows);
    for (Index k = 0; k < sender.buffer.columns(); ++k) {
      std::copy_n(&from(0, sender.columns[k]), rows, &sender.buffer(0, k));
    }
    row_.exchange(sender.buffer.data(), sender.counts, receiver.buffer.data(), receiver.counts);
    for (Index k = 0; k < receiver.buffer.columns(); ++k) {
      std::copy_n(&receiver.buffer(0, k), rows, &to(0, receiver.columns[k]));
    }
    for (std::size_t k = 0; k < sender.staying.size(); ++k) {
      std::copy_n(&from(0, sender.staying[k]), rows, &to(0, receiver.staying[k]));
    }
  }

  const Communicator& row_;
  Side share_;
  Side panel_;
};

/// Column k of `columns` goes to the process column that owns k along `axis`.
ColumnLists dealt(const Axis& axis, std::span<const Index> columns, Range places) {
  ColumnLists lists(axis.processes);
  for (Index k = places.first; k < places.end(); ++k) lists[axis.owner(k)].push_back(columns[k]);
  return lists;
}

/// Calls move(lists, local columns) for `columns` dealt as along `axis`, a thin panel at a time.
template <class Move>
void in_panels(const Axis& axis, std::span<const Index> columns, Move move) {
  const Index width = 64 * Index{axis.processes};
  for (Index first = 0; first < axis.size; first += width) {
    const Range panel{first, std::min(width, axis.size - first)};
    move(dealt(axis, columns, panel), axis.to_local(panel));
  }
}

/// The ranks of a process row have the same rows, and so can communicate in `visit`.
template <class Visit>
void for_each_strip(Matrix& matrix, Index height, Visit visit) {
  const View<Complex> local = matrix.local();
  for (Index first = 0; first < local.rows; first += height) {
    visit(local.part({first, std::min(height, local.rows - first)}, {0, local.columns}));
  }
}

}  // namespace

void rewrite_columns(Matrix& matrix, const ColumnLists& lists,
                     const std::function<void(View<const Complex>, View<Complex>)>& rewrite) {
  // Enough rows for the BLAS, and few enough to stay in the cache.
  const Index height = std::min<Index>(matrix.local().rows, 256);
  const Index width = std::ssize(lists[matrix.grid().my_column()]);
  ColumnTraffic traffic{matrix, lists, height};
  LocalMatrix<Complex> both;
  matrix.grid().all().agree([&] { both = {height, 2 * width}; });
  for_each_strip(matrix, height, [&](View<Complex> strip) {
    const View<Complex> before = both.view().part({0, strip.rows}, {0, width});
    const View<Complex> after = both.view().part({0, strip.rows}, {width, width});
    traffic.gather(strip, before);
    rewrite(before, after);
    traffic.scatter(after, strip);
  });
}

Matrix select_columns(const Matrix& matrix, std::span<const Index> columns) {
  Matrix selection{matrix.grid(), matrix.rows(), std::ssize(columns)};
  in_panels(selection.column_axis(), columns, [&](const ColumnLists& lists, Range local) {
    const View<Complex> panel = selection.local().column_range(local);
    ColumnTraffic{matrix, lists, panel.rows}.gather(matrix.local(), panel);
  });
  return selection;
}

Matrix select_columns(const Matrix& matrix, Range columns) {
  return select_columns(matrix, indices_of(columns));
}

void assign_columns(Matrix& matrix, std::span<const Index> columns, const Matrix& selection) {
  in_panels(selection.column_axis(), columns, [&](const ColumnLists& lists, Range local) {
    const View<const Complex> panel = selection.local().column_range(local);
    ColumnTraffic{matrix, lists, panel.rows}.scatter(panel, matrix.local());
  });
}

void reorder_columns(Matrix& matrix, std::span<const Index> order) {
  const View<Complex> local = matrix.local();
  if (matrix.grid().shape().columns == 1) {
    return matrix.grid().all().agree([&] { follow_cycles(local, order); });
  }
  const Index height = std::min(local.rows, std::max<Index>(32, ceil_divide(local.rows, 32)));
  ColumnTraffic traffic{matrix, dealt(matrix.column_axis(), order, {0, matrix.columns()}), height};
  LocalMatrix<Complex> before;
  matrix.grid().all().agree([&] { before = {height, local.columns}; });
  for_each_strip(matrix, height, [&](View<Complex> strip) {
    const View<Complex> kept = before.view().part({0, strip.rows}, {0, strip.columns});
    copy(strip, kept);
    traffic.gather(kept, strip);
  });
}

void scale_columns(Matrix& matrix, std::span<const Complex> factors) {
  matrix.for_each([&](Index, Index column, Complex& entry) { entry *= factors[column]; });
}

std::vector<Index> indices_of(Range range) {
  std::vector<Index> indices(range.size);
  std::iota(indices.begin(), indices.end(), range.first);
  return indices;
}

}  // namespace randdiag::matrix
