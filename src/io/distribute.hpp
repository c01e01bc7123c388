#pragma once

#include "io/stored_array.hpp"

namespace randdiag::io {

/// Reads an array onto a grid, if it fits in memory. An array without tiles is needed on rank 0
/// only, but for its shape. Collective.
Matrix distribute(const StoredArray& array, const Grid& grid);
/// The same for some of its columns.
Matrix distribute(StoredArray array, const Grid& grid, Range columns);

}  // namespace randdiag::io
