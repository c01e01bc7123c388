#pragma once

#include <memory>

#include "parallel/communicator.hpp"

namespace randdiag::parallel {

/// Process rows by process columns.
struct GridShape {
  int rows = 1;
  int columns = 1;
  friend constexpr bool operator==(const GridShape&, const GridShape&) = default;
};

/// The squarest shape for `ranks`. It has no more rows than columns, which ELPA solves faster and
/// in less memory (docs/performance.md).
GridShape default_grid_shape(int ranks);

inline constexpr Index default_block = 32;

/// A BLACS process grid in row-major rank order, and the square block of all matrices on it.
/// Copies share the grid.
class Grid {
 public:
  /// Collective. Works on its own duplicate of `communicator`.
  explicit Grid(MPI_Comm communicator);
  /// Collective. Throws if `shape` does not hold exactly the ranks of `communicator`.
  Grid(MPI_Comm communicator, GridShape shape, Index block = default_block);

  /// The same processes with another block size. Not collective.
  [[nodiscard]] Grid with_block(Index block) const;

  [[nodiscard]] const Communicator& all() const { return processes_->all; }
  /// The ranks of this process row, ranked by process column.
  [[nodiscard]] const Communicator& along_row() const { return processes_->along_row; }
  /// The ranks of this process column, ranked by process row.
  [[nodiscard]] const Communicator& along_column() const { return processes_->along_column; }

  [[nodiscard]] GridShape shape() const { return {along_column().size(), along_row().size()}; }
  [[nodiscard]] int my_row() const { return along_column().rank(); }
  [[nodiscard]] int my_column() const { return along_row().rank(); }
  [[nodiscard]] Index block() const { return block_; }
  [[nodiscard]] int blacs_context() const { return processes_->context; }

 private:
  struct Processes {
    Processes(const Communicator& parent, GridShape shape);
    ~Processes();
    Processes(const Processes&) = delete;
    Processes& operator=(const Processes&) = delete;

    Communicator all;
    Communicator along_row;
    Communicator along_column;
    int system_handle = 0;
    int context = 0;
  };

  std::shared_ptr<const Processes> processes_;
  Index block_;
};

}  // namespace randdiag::parallel

namespace randdiag {
using parallel::Grid;
using parallel::GridShape;
}  // namespace randdiag
