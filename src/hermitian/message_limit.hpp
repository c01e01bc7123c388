#pragma once

#include "parallel/grid.hpp"

namespace randdiag {

/// Whether this MPI can carry ELPA's longest message. It depends only on the arguments and on the
/// MPI's version, so all ranks agree. It is the same for a real matrix and for values alone.
bool mpi_carries_elpa_message(Index size, GridShape shape, Index block);

}  // namespace randdiag
