#include "solver/dense/windows.hpp"

#include <cmath>

#include "randdiag/linalg/local.hpp"
#include "randdiag/matrix/columns.hpp"

namespace randdiag {
namespace {

/// Each process column adds to its own one of `windows` that window times its `change`.
void rotate(Matrix& target, const std::vector<Range>& windows, View<const Complex> change) {
  ColumnLists lists;
  for (const Range window : windows) lists.push_back(indices_of(window));
  rewrite_columns(target, lists, [&](View<const Complex> before, View<Complex> after) {
    copy(before, after);
    multiply(1.0, Op::none, before, Op::none, change, 1.0, after);
  });
}

}  // namespace

double rotate_windows(const std::vector<Matrix*>& targets, std::vector<Complex>& values,
                      const std::vector<Range>& windows,
                      const std::function<Rotation(Range)>& rotation_of) {
  const Grid& grid = targets.front()->grid();
  const Communicator& ranks = grid.all();
  const auto [process_rows, process_columns] = grid.shape();
  const auto window_at = [&](Index k) { return k < std::ssize(windows) ? windows[k] : Range{}; };
  std::vector<Complex> new_values(values.size());
  double defect_squared = 0;

  for (Index first = 0; first < std::ssize(windows); first += ranks.size()) {
    const Range mine = window_at(first + ranks.rank());
    Rotation rotation = rotation_of(mine);
    std::ranges::copy(rotation.values, new_values.begin() + mine.first);
    defect_squared += rotation.defect * rotation.defect;

    for (int row = 0; row < process_rows; ++row) {
      std::vector<Range> of_row(process_columns);
      for (int column = 0; column < process_columns; ++column) {
        of_row[column] = window_at(first + Index{row} * process_columns + column);
      }
      if (of_row.front().size == 0) break;
      const Index size = of_row[grid.my_column()].size;
      LocalMatrix<Complex> change;
      ranks.agree([&] {
        change = row == grid.my_row() ? std::move(rotation.change) : decltype(change){size, size};
      });
      grid.along_column().broadcast_bytes(change.data(), change.entries().size_bytes(), row);
      for (Matrix* target : targets) rotate(*target, of_row, change);
    }
  }

  ranks.sum_in_place(new_values);
  for (const Range window : windows) {
    std::copy_n(&new_values[window.first], window.size, &values[window.first]);
  }
  return std::sqrt(ranks.sum(defect_squared));
}

}  // namespace randdiag
