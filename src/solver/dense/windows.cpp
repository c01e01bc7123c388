#include "solver/dense/windows.hpp"

#include <cmath>

#include "linalg/local.hpp"
#include "linalg/workers.hpp"
#include "matrix/columns.hpp"

namespace randdiag::solver {
namespace {

// Enough for the BLAS, and few enough to stay in the cache.
constexpr Index strip_rows = 256;
constexpr Index windows_for_each_worker = 8;

/// Where the columns are this rank's own.
void rotate_in_place(View<Complex> columns, View<const Complex> change) {
  LocalMatrix<Complex> kept{std::min(columns.rows, strip_rows), columns.columns};
  for (Index first = 0; first < columns.rows; first += strip_rows) {
    const Range all{0, columns.columns};
    const View<Complex> strip =
        columns.part({first, std::min(strip_rows, columns.rows - first)}, all);
    const View<Complex> before = kept.view().part({0, strip.rows}, all);
    matrix::copy(strip, before);
    linalg::add_product(before, change, strip);
  }
}

/// Each process column adds to its own one of `windows` that window times its `change`.
void rotate_by_exchange(Matrix& target, const std::vector<Range>& windows,
                        View<const Complex> change) {
  matrix::ColumnLists lists;
  for (const Range window : windows) lists.push_back(matrix::indices_of(window));
  matrix::rewrite_columns(target, lists, [&](View<const Complex> before, View<Complex> after) {
    matrix::copy(before, after);
    linalg::add_product(before, change, after);
  });
}

/// `windows` has one for each rank, and `change` is for this rank's.
void rotate_on_grid(const std::vector<Matrix*>& targets, std::span<const Range> windows,
                    LocalMatrix<Complex> own_change) {
  const Grid& grid = targets.front()->grid();
  const auto [process_rows, process_columns] = grid.shape();
  for (int row = 0; row < process_rows; ++row) {
    const auto first = windows.begin() + Index{row} * process_columns;
    const std::vector<Range> of_row(first, first + process_columns);
    if (of_row.front().size == 0) break;
    const Index size = of_row[grid.my_column()].size;
    LocalMatrix<Complex> received;
    grid.all().agree([&] {
      if (row != grid.my_row()) received = {size, size};
    });
    LocalMatrix<Complex>& change = row == grid.my_row() ? own_change : received;
    grid.along_column().broadcast_bytes(change.data(), change.entries().size_bytes(), row);
    for (Matrix* target : targets) rotate_by_exchange(*target, of_row, change);
  }
}

}  // namespace

double rotate_windows(const std::vector<Matrix*>& targets, std::vector<Complex>& values,
                      std::vector<Range> windows,
                      const std::function<RotationJob(Range)>& job_for) {
  const Communicator& ranks = targets.front()->grid().all();
  const Index workers = ranks.min(linalg::worker_count());
  const Index needed = ceil_divide(std::ssize(windows), ranks.size());
  const Index batch = workers == 1 ? 1 : workers * windows_for_each_worker;
  windows.resize(needed * ranks.size());
  std::vector<Complex> new_values(values.size());
  double defect_squared = 0;

  for (Index first = 0; first < needed; first += batch) {
    const Index count = std::min(batch, needed - first);
    const auto of_all = [&](Index k) {
      return std::span{windows}.subspan((first + k) * ranks.size(), ranks.size());
    };
    std::vector<RotationJob> jobs;
    for (Index k = 0; k < count; ++k) jobs.push_back(job_for(of_all(k)[ranks.rank()]));
    std::vector<Rotation> rotations(count);
    ranks.agree([&] {
      linalg::parallel_for(count, [&](Index k, int) {
        rotations[k] = std::exchange(jobs[k], {})();
        if (ranks.size() > 1) return;
        for (Matrix* target : targets) {
          rotate_in_place(target->local().column_range(of_all(k)[0]), rotations[k].change);
        }
      });
    });
    for (Index k = 0; k < count; ++k) {
      Rotation& rotation = rotations[k];
      std::ranges::copy(rotation.values, new_values.begin() + of_all(k)[ranks.rank()].first);
      defect_squared += rotation.defect * rotation.defect;
      if (ranks.size() > 1) rotate_on_grid(targets, of_all(k), std::move(rotation.change));
    }
  }

  ranks.sum_in_place(new_values);
  for (const Range window : windows) {
    std::copy_n(&new_values[window.first], window.size, &values[window.first]);
  }
  return std::sqrt(ranks.sum(defect_squared));
}

}  // namespace randdiag::solver
