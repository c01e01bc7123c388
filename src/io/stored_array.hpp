#pragma once

#include <functional>
#include <optional>

#include "io/matrix_file.hpp"

// What every reader gives: a two-dimensional array in its writer's orientation, not yet read.
namespace randdiag::io {

/// The most rows or columns that a file may claim. Memory runs out long before.
inline constexpr Index largest_extent = (Index{1} << 31) - 1;

using ReadTile = std::function<void(Region, Complex* entries)>;
ReadTile from_column(const ReadTile& read, Index first);

/// An array of which any rank can read any rectangle.
struct Tiles {
  /// Fills `entries` with a region, by rows or by columns as `by_rows` says.
  ReadTile read;
  bool by_rows = false;
  /// Regions made of whole units of this shape are read without waste.
  Index unit_rows = 1;
  Index unit_columns = 1;
  bool compressed = false;
};

/// Takes entries in any order. Those never given are zero; those given twice add up.
using EntrySink = std::function<void(Index row, Index column, Complex value)>;

struct StoredArray {
  FileDescription description;
  bool real = false;
  /// One of these two: every rank reads tiles, or rank 0 streams the entries.
  std::optional<Tiles> tiles;
  std::function<void(const EntrySink&)> stream;
};

inline constexpr const char* sparse_orientation = "each entry has its row and column";

/// Refuses a shape beyond largest_extent.
void require_sane_shape(Index rows, Index columns);

/// Refuses a list of entries that repeats them beyond reason, as only packed padding would.
void require_few_entries(Index count, Index rows, Index columns);

/// Whether a writer's own words, in a comment or an attribute, say that it stores by columns.
bool speaks_of_columns(std::string_view words);

/// The square matrix that `options` make of an array. Refuses any other shape, with the way out.
StoredArray as_square_matrix(StoredArray array, const ReadOptions& options);

StoredArray transposed(StoredArray array);

/// real + i·imaginary, for real arrays of one shape in one file.
StoredArray joined(StoredArray real, const StoredArray& imaginary);

}  // namespace randdiag::io
