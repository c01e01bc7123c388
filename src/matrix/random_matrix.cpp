#include "matrix/random_matrix.hpp"

#include <vector>

namespace randdiag::matrix {
namespace {

// Each tile has its own stream. The size is part of what a seed means, so it never changes.
constexpr Index tile_size = 32;

/// Those of which this rank owns a part.
std::vector<Range> owned_tiles(const Axis& axis) {
  std::vector<Range> tiles;
  for (Index first = 0; first < axis.size; first += tile_size) {
    const Range tile{first, std::min(tile_size, axis.size - first)};
    if (axis.to_local(tile).size > 0) tiles.push_back(tile);
  }
  return tiles;
}

}  // namespace

Matrix gaussian_matrix(const Grid& grid, Index rows, Index columns, RandomKey key,
                       std::string_view purpose) {
  Matrix result{grid, rows, columns};
  const Axis& row_axis = result.row_axis();
  const Axis& column_axis = result.column_axis();
  const View<Complex> local = result.local();
  const std::vector<Range> row_tiles = owned_tiles(row_axis);
  std::vector<Complex> drawn(tile_size);
  for (const Range tile_columns : owned_tiles(column_axis)) {
    for (const Range tile_rows : row_tiles) {
      RandomStream stream{key, purpose, tile_rows.first / tile_size,
                          tile_columns.first / tile_size};
      for (Index column = tile_columns.first; column < tile_columns.end(); ++column) {
        std::generate_n(drawn.begin(), tile_rows.size, [&] { return stream.complex_gaussian(); });
        if (!column_axis.owns(column)) continue;
        const Index j = column_axis.to_local(column);
        row_axis.for_each_run(tile_rows, [&](Index row, Index i, Index length) {
          std::copy_n(&drawn[row - tile_rows.first], length, &local(i, j));
        });
      }
    }
  }
  return result;
}

}  // namespace randdiag::matrix
