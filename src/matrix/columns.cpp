#include "randdiag/matrix/columns.hpp"

#include <numeric>

namespace randdiag {
namespace {

/// The columns that one side of an exchange shares with each other process column, packed.
struct Side {
  std::vector<Index> columns;
  std::vector<Index> counts;
  LocalMatrix<Complex> buffer;
};

/// Pairs the local columns of a matrix with the places of this process column's panel.
struct ColumnTraffic {
  ColumnTraffic(const Matrix& matrix, const ColumnLists& lists) {
    const Axis& axis = matrix.column_axis();
    const Index rows = matrix.local().rows;
    const std::vector<Index>& mine = lists[axis.process];
    share.counts.resize(axis.processes);
    panel.counts.resize(axis.processes);
    for (int peer = 0; peer < axis.processes; ++peer) {
      const bool is_self = peer == axis.process;
      for (const Index column : lists[peer]) {
        if (!axis.owns(column)) continue;
        (is_self ? own_share : share.columns).push_back(axis.to_local(column));
        if (!is_self) share.counts[peer] += rows;
      }
      for (Index place = 0; place < std::ssize(mine); ++place) {
        if (axis.owner(mine[place]) != peer) continue;
        (is_self ? own_panel : panel.columns).push_back(place);
        if (!is_self) panel.counts[peer] += rows;
      }
    }
    matrix.grid().all().agree([&] {
      share.buffer = {rows, std::ssize(share.columns)};
      panel.buffer = {rows, std::ssize(panel.columns)};
    });
  }

  Side share;
  Side panel;
  std::vector<Index> own_share;
  std::vector<Index> own_panel;
};

void copy_column(View<const Complex> from, Index source, View<Complex> to, Index target) {
  std::ranges::copy(from.column(source), to.column(target).begin());
}

void transfer(const Communicator& row, View<const Complex> from, Side& sender, View<Complex> to,
              Side& receiver) {
  for (Index k = 0; k < sender.buffer.columns(); ++k) {
    copy_column(from, sender.columns[k], sender.buffer, k);
  }
  row.exchange(sender.buffer.data(), sender.counts, receiver.buffer.data(), receiver.counts);
  for (Index k = 0; k < receiver.buffer.columns(); ++k) {
    copy_column(receiver.buffer, k, to, receiver.columns[k]);
  }
}

void gather_into(const Matrix& matrix, const ColumnLists& lists, View<Complex> panel) {
  ColumnTraffic traffic{matrix, lists};
  transfer(matrix.grid().along_row(), matrix.local(), traffic.share, panel, traffic.panel);
  for (std::size_t k = 0; k < traffic.own_share.size(); ++k) {
    copy_column(matrix.local(), traffic.own_share[k], panel, traffic.own_panel[k]);
  }
}

/// Calls move(lists, local columns) for `columns` dealt as along `axis`, a thin panel at a time.
template <class Move>
void in_panels(const Axis& axis, std::span<const Index> columns, Move move) {
  const Index width = 64 * Index{axis.processes};
  for (Index first = 0; first < axis.size; first += width) {
    const Range panel{first, std::min(width, axis.size - first)};
    ColumnLists lists(axis.processes);
    for (Index k = panel.first; k < panel.end(); ++k) lists[axis.owner(k)].push_back(columns[k]);
    move(lists, axis.to_local(panel));
  }
}

}  // namespace

LocalMatrix<Complex> gather_columns(const Matrix& matrix, const ColumnLists& lists) {
  LocalMatrix<Complex> panel;
  matrix.grid().all().agree([&] {
    panel = {matrix.local().rows, std::ssize(lists[matrix.grid().my_column()])};
  });
  gather_into(matrix, lists, panel);
  return panel;
}

void scatter_columns(Matrix& matrix, const ColumnLists& lists, View<const Complex> panel) {
  ColumnTraffic traffic{matrix, lists};
  transfer(matrix.grid().along_row(), panel, traffic.panel, matrix.local(), traffic.share);
  for (std::size_t k = 0; k < traffic.own_share.size(); ++k) {
    copy_column(panel, traffic.own_panel[k], matrix.local(), traffic.own_share[k]);
  }
}

Matrix select_columns(const Matrix& matrix, std::span<const Index> columns) {
  Matrix selection{matrix.grid(), matrix.rows(), std::ssize(columns)};
  in_panels(selection.column_axis(), columns, [&](const ColumnLists& lists, Range local) {
    gather_into(matrix, lists, selection.local().column_range(local));
  });
  return selection;
}

Matrix select_columns(const Matrix& matrix, Range columns) {
  return select_columns(matrix, indices_of(columns));
}

void assign_columns(Matrix& matrix, std::span<const Index> columns, const Matrix& selection) {
  in_panels(selection.column_axis(), columns, [&](const ColumnLists& lists, Range local) {
    scatter_columns(matrix, lists, selection.local().column_range(local));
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

}  // namespace randdiag
