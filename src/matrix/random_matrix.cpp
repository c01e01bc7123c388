#include "matrix/random_matrix.hpp"

#include <vector>

namespace randdiag {
namespace {

// Each tile has its own stream. The size is part of what a seed means, so it never changes.
constexpr Index tile_size = 32;

Range tile_range(const Axis& axis, Index tile) {
  return {tile * tile_size, std::min(tile_size, axis.size - tile * tile_size)};
}

std::vector<Index> owned_tiles(const Axis& axis) {
  std::vector<Index> tiles;
  for (Index tile = 0; tile * tile_size < axis.size; ++tile) {
    if (axis.to_local(tile_range(axis, tile)).size > 0) tiles.push_back(tile);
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
  const std::vector<Index> row_tiles = owned_tiles(row_axis);
  std::vector<Complex> drawn(tile_size);
  for (const Index column_tile : owned_tiles(column_axis)) {
    const Range tile_columns = tile_range(column_axis, column_tile);
    for (const Index row_tile : row_tiles) {
      const Range tile_rows = tile_range(row_axis, row_tile);
      RandomStream stream{key, purpose, row_tile, column_tile};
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

}  // namespace randdiag
