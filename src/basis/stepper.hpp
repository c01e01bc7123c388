#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "matrix/local_matrix.hpp"
#include "parallel/thread_pool.hpp"
#include "randdiag/core/types.hpp"

namespace randdiag::basis {

/// One entry of each of four states: a cache line.
struct alignas(64) StateRow {
  static constexpr Index width = 4;
  std::array<Complex, width> lanes{};
};

/// Zeros, on huge pages if there are enough of them.
std::vector<StateRow> rows_on_huge_pages(Index count);

/// Between the first lanes and as many columns.
inline void copy_lanes(std::span<const StateRow> rows, View<Complex> columns) {
  for (Index i = 0; i < columns.rows; ++i) {
    for (Index j = 0; j < columns.columns; ++j) columns(i, j) = rows[i].lanes[j];
  }
}
inline void copy_lanes(View<const Complex> columns, std::span<StateRow> rows) {
  for (Index i = 0; i < columns.rows; ++i) {
    for (Index j = 0; j < columns.columns; ++j) rows[i].lanes[j] = columns(i, j);
  }
}

/// XᵀY for the four lanes of X and of Y, without conjugation, by columns.
using LaneProducts = std::array<Complex, StateRow::width * StateRow::width>;

/// Applies an operator to four whole states on this rank, many times over. It has its own work
/// space, so each pool needs its own. The same states give the same bits with any pool.
class Stepper {
 public:
  /// Sees the rows from `first` on, on one thread of the pool. It must not throw.
  using Visitor = std::function<void(int thread, Index first, std::span<const StateRow> rows)>;
  /// A pool gains nothing from threads that would have fewer.
  static constexpr Index rows_for_each_thread = 4096;

  /// The most work space that step_and_multiply adds to that of step. It stays with the stepper.
  static constexpr double multiplying_bytes_for_each_row = 2.7 * sizeof(StateRow);

  virtual ~Stepper() = default;

  /// Shows `visit` each row once, when it is in the cache anyway, and then states ← A·states.
  virtual void step(std::span<StateRow> states, parallel::ThreadPool& pool,
                    const Visitor& visit) = 0;
  /// For a complex symmetric A: takes a step for each two `products`, which become Xᵀ·A·X, Xᵀ·A²·X,
  /// and so on, for the states X that it is given. It gains from many steps in one call.
  virtual void step_and_multiply(std::span<StateRow> states, parallel::ThreadPool& pool,
                                 std::span<LaneProducts> products);

  /// columns ← A·columns, for any number of whole columns, on this thread.
  void apply_to(View<Complex> columns);

  /// For a stepper that has no sweep of its own in which to show the rows.
  static void visit_all(std::span<const StateRow> states, parallel::ThreadPool& pool,
                        const Visitor& visit) {
    pool.share(std::ssize(states), [&](Range part, int thread) {
      visit(thread, part.first, states.subspan(part.first, part.size));
    });
  }
  static void visit_nothing(int /*thread*/, Index /*first*/, std::span<const StateRow> /*rows*/) {}

 private:
  std::vector<StateRow> previous_;
};

}  // namespace randdiag::basis
