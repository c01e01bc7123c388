#include "matrix/transpose.hpp"

#include <vector>

namespace randdiag::matrix {
namespace {

/// A block, by its block row and block column.
struct Tile {
  Index row;
  Index column;

  [[nodiscard]] Tile mirror() const { return {column, row}; }
};

/// This rank's tiles whose larger coordinate is in `band`, by the rank that holds their mirrors.
/// A tile and its mirror come at the same place in their two ranks' lists.
std::vector<std::vector<Tile>> tiles_by_peer(const Grid& grid, Range band) {
  const auto [rows, columns] = grid.shape();
  std::vector<std::vector<Tile>> tiles(grid.all().size());
  const auto owner = [&, rows = rows, columns = columns](Tile tile) {
    return tile.row % rows * columns + tile.column % columns;
  };
  const int me = grid.all().rank();
  for (Index outer = band.first; outer < band.end(); ++outer) {
    if (outer % rows != grid.my_row() && outer % columns != grid.my_column()) continue;
    for (Index inner = 0; inner <= outer; ++inner) {
      const Tile lower{outer, inner};
      if (owner(lower) == me) {
        tiles[owner(lower.mirror())].push_back(lower);
      } else if (owner(lower.mirror()) == me) {
        tiles[owner(lower)].push_back(lower.mirror());
      }
    }
  }
  return tiles;
}

/// Calls visit(tile, mirror) once for each of this rank's tiles, with the mirror's entries as they
/// were before any call.
template <class T, class M, class Visit>
void for_each_tile_pair(M& matrix, Visit visit) {
  const Grid& grid = matrix.grid();
  const Communicator& ranks = grid.all();
  const Index n = matrix.rows();
  const Index block = std::min(grid.block(), std::max<Index>(1, n));
  const auto entries_of = [&](Tile tile) {
    const auto range = [&](Index k) { return Range{k * block, std::min(block, n - k * block)}; };
    return matrix.local().part(matrix.row_axis().to_local(range(tile.row)),
                               matrix.column_axis().to_local(range(tile.column)));
  };
  const Index count = ceil_divide(n, block);
  const Index band_width =
      std::max(grid.shape().rows, grid.shape().columns) * ceil_divide(32, block);
  LocalMatrix<T> kept;
  LocalMatrix<T> sent;
  LocalMatrix<T> received;
  ranks.agree([&] {
    const Index rows = std::min(matrix.local().rows, band_width * block);
    const Index columns = std::min(matrix.local().columns, band_width * block);
    kept = {block, block};
    sent = {rows * matrix.local().columns + columns * matrix.local().rows, 1};
    received = {sent.rows(), 1};
  });

  for (Index first = 0; first < count; first += band_width) {
    const auto tiles = tiles_by_peer(grid, {first, std::min(band_width, count - first)});
    std::vector<Index> counts(ranks.size());
    T* packed = sent.data();
    for (int peer = 0; peer < ranks.size(); ++peer) {
      if (peer == ranks.rank()) continue;
      for (const Tile tile : tiles[peer]) {
        const auto own = entries_of(tile);
        copy(own, View<T>{packed, own.rows, own.columns, own.rows});
        packed += own.rows * own.columns;
        counts[peer] += own.rows * own.columns;
      }
    }
    ranks.exchange(sent.data(), counts, received.data(), counts);
    const T* next = received.data();
    for (int peer = 0; peer < ranks.size(); ++peer) {
      for (const Tile tile : tiles[peer]) {
        const auto own = entries_of(tile);
        if (peer != ranks.rank()) {
          visit(own, View<const T>{next, own.columns, own.rows, own.columns});
          next += own.rows * own.columns;
          continue;
        }
        // Both tiles are here, and the list has only the lower one.
        const View<T> before = kept.view().part({0, own.rows}, {0, own.columns});
        const auto mirror = entries_of(tile.mirror());
        copy(own, before);
        if (tile.row != tile.column) visit(own, mirror);
        visit(mirror, before);
      }
    }
  }
}

double conjugate(double value) { return value; }
template <class T>
std::complex<T> conjugate(std::complex<T> value) {
  return std::conj(value);
}

}  // namespace

template <class T>
void add_adjoint(DistributedMatrix<T>& matrix) {
  for_each_tile_pair<T>(matrix, [](View<T> tile, View<const T> mirror) {
    for (Index j = 0; j < tile.columns; ++j) {
      for (Index i = 0; i < tile.rows; ++i) tile(i, j) += conjugate(mirror(j, i));
    }
  });
}

Complex trace_of_square(const Matrix& matrix) {
  // Long, so that its rounding does not grow with the number of terms.
  std::complex<long double> sum = 0;
  for_each_tile_pair<Complex>(matrix, [&](View<const Complex> tile, View<const Complex> mirror) {
    for (Index j = 0; j < tile.columns; ++j) {
      Complex part = 0;
      for (Index i = 0; i < tile.rows; ++i) part += tile(i, j) * mirror(j, i);
      sum += part;
    }
  });
  return matrix.grid().all().sum(static_cast<Complex>(sum));
}

template void add_adjoint(RealMatrix&);
template void add_adjoint(Matrix&);
template void add_adjoint(SingleMatrix&);

}  // namespace randdiag::matrix
