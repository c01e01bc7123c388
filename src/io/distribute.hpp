#pragma once

#include "io/stored_array.hpp"

namespace randdiag::io {

/// Reads an array onto a grid, if it fits in memory. An array without tiles is needed on rank 0
/// only, but for its shape. Collective.
Matrix distribute(const StoredArray& array, const Grid& grid);
/// The same for some of its columns.
Matrix distribute(StoredArray array, const Grid& grid, Range columns);

/// Whether a square array equals its transpose to rounding. It is read once, and not held.
bool is_symmetric(const StoredArray& array, const Communicator& ranks);

}  // namespace randdiag::io
