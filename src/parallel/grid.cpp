#include "parallel/grid.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "parallel/library_lock.hpp"
#include "parallel/mpi_session.hpp"
#include "randdiag/core/error.hpp"

// BLACS ships no header for its C interface.
extern "C" {
int Csys2blacs_handle(MPI_Comm communicator);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridexit(int context);
}

namespace randdiag::parallel {
namespace {

// ScaLAPACK's workspaces grow with the block squared, whatever the size of the matrix.
constexpr Index max_block = 4096;

Index checked_block(Index block) {
  if (block < 1 || block > max_block) {
    throw Error{Failure::bad_input,
                fmt::format("the block size must be from 1 to {}, not {}", max_block, block)};
  }
  return block;
}

}  // namespace

GridShape default_grid_shape(int ranks) {
  int rows = 1;
  for (int candidate = 2; candidate <= ranks / candidate; ++candidate) {
    if (ranks % candidate == 0) rows = candidate;
  }
  return {rows, ranks / rows};
}

Grid::Processes::Processes(const Communicator& parent, GridShape shape)
    : all{parent.duplicate()},
      along_row{all.split(all.rank() / shape.columns, all.rank())},
      along_column{all.split(all.rank() % shape.columns, all.rank())} {
  const auto lock = lock_libraries();
  context = system_handle = Csys2blacs_handle(all.handle());
  Cblacs_gridinit(&context, "Row", shape.rows, shape.columns);
}

Grid::Processes::~Processes() {
  if (!mpi_is_running()) return;
  const auto lock = lock_libraries();
  Cblacs_gridexit(context);
  Cfree_blacs_system_handle(system_handle);
}

Grid::Grid(MPI_Comm communicator)
    : Grid{communicator, default_grid_shape(Communicator{communicator}.size())} {}

Grid::Grid(MPI_Comm communicator, GridShape shape, Index block) : block_{checked_block(block)} {
  // Two threads may not duplicate one communicator at the same time.
  const auto lock = lock_libraries();
  const Communicator parent{communicator};
  if (shape.rows < 1 || shape.columns < 1 || Index{shape.rows} * shape.columns != parent.size()) {
    const GridShape fitting = default_grid_shape(parent.size());
    throw Error{Failure::bad_input,
                fmt::format("a {}x{} grid does not fit {}; use one such as {}x{}, or "
                            "leave it to be chosen",
                            shape.rows, shape.columns, counted(parent.size(), "rank"), fitting.rows,
                            fitting.columns)};
  }
  processes_ = std::make_shared<const Processes>(parent, shape);
}

Grid Grid::with_block(Index block) const {
  Grid other = *this;
  other.block_ = checked_block(block);
  return other;
}

}  // namespace randdiag::parallel
