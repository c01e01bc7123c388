#include "io/distribute.hpp"

#include <algorithm>
#include <exception>
#include <vector>

#include "core/random.hpp"
#include "io/messages.hpp"
#include "matrix/regions.hpp"
#include "parallel/communicator.hpp"
#include "parallel/memory.hpp"

namespace randdiag::io {
namespace {

/// The tiles of an array: a few MiB of whole units each, as long as may be along the file's lines.
class Tiling {
 public:
  Tiling(const Tiles& tiles, Index rows, Index columns)
      : by_rows_{tiles.by_rows},
        lines_{by_rows_ ? rows : columns},
        length_{by_rows_ ? columns : rows} {
    constexpr Index wanted_entries = Index{1} << 18;
    const Index unit_lines = by_rows_ ? tiles.unit_rows : tiles.unit_columns;
    const Index unit_length = by_rows_ ? tiles.unit_columns : tiles.unit_rows;
    const Index units = std::max<Index>(1, wanted_entries / (unit_lines * unit_length));
    const Index along = std::clamp<Index>(ceil_divide(length_, unit_length), 1, units);
    tile_length_ = std::max<Index>(1, std::min(length_, along * unit_length));
    tile_lines_ = std::max<Index>(1, std::min(lines_, units / along * unit_lines));
  }

  [[nodiscard]] Index count() const { return ceil_divide(lines_, tile_lines_) * across(); }
  [[nodiscard]] Index largest() const { return tile_lines_ * tile_length_; }
  [[nodiscard]] Region region(Index tile) const {
    const Index line = tile / across() * tile_lines_;
    const Index start = tile % across() * tile_length_;
    const Range lines{line, std::min(tile_lines_, lines_ - line)};
    const Range along{start, std::min(tile_length_, length_ - start)};
    return by_rows_ ? Region{lines, along} : Region{along, lines};
  }

 private:
  [[nodiscard]] Index across() const { return ceil_divide(length_, tile_length_); }

  bool by_rows_;
  Index lines_;
  Index length_;
  Index tile_lines_;
  Index tile_length_;
};

/// A few rows at a time, as rows 2^k bytes apart compete for the same places in the cache.
void copy_from_rows(const Complex* by_rows, View<Complex> to) {
  constexpr Index band = 8;
  for (Index first = 0; first < to.rows; first += band) {
    const Index end = std::min(first + band, to.rows);
    for (Index j = 0; j < to.columns; ++j) {
      for (Index i = first; i < end; ++i) to(i, j) = by_rows[i * to.columns + j];
    }
  }
}

void read_tiles(const Tiles& tiles, const Tiling& tiling, Matrix& matrix) {
  const Communicator& ranks = matrix.grid().all();
  const bool reads = ranks.rank() < tiling.count();
  LocalMatrix<Complex> panel;
  LocalMatrix<Complex> rows;
  ranks.agree([&] {
    panel = {tiling.largest(), reads ? 1 : 0};
    rows = {tiling.largest(), reads && tiles.by_rows ? 1 : 0};
  });
  // Neighbouring tiles belong to different ranks, so the traffic of a round spreads out.
  for (Index first = 0; first < tiling.count(); first += ranks.size()) {
    const Index tile = first + ranks.rank();
    const Region region = tile < tiling.count() ? tiling.region(tile) : Region{};
    const View<Complex> entries{panel.data(), region.rows.size, region.columns.size,
                                std::max<Index>(1, region.rows.size)};
    ranks.agree([&] {
      if (tile >= tiling.count()) return;
      tiles.read(region, tiles.by_rows ? rows.data() : panel.data());
      if (tiles.by_rows) copy_from_rows(rows.data(), entries);
    });
    matrix::store(matrix, region, entries);
  }
}

struct Entry {
  Index row;
  Index column;
  Complex value;
};
/// Rank 0 sends the entries of a stream to their owners in batches. A shorter one is the last.
constexpr int batch_size = 2048;
constexpr int batch_tag = 1;

void add_own(std::span<const Entry> entries, Matrix& matrix) {
  const View<Complex> local = matrix.local();
  for (const auto& [row, column, value] : entries) {
    local(matrix.row_axis().to_local(row), matrix.column_axis().to_local(column)) += value;
  }
}

/// Gives the stream's failure, once the other ranks no longer wait.
std::exception_ptr send_entries(const StoredArray& array, Matrix& matrix) {
  const Communicator& ranks = matrix.grid().all();
  std::vector<std::vector<Entry>> batches(ranks.size());
  const auto send = [&](int owner) {
    std::vector<Entry>& batch = batches[owner];
    if (owner == 0) {
      add_own(batch, matrix);
    } else {
      parallel::check_mpi(MPI_Send(static_cast<const void*>(batch.data()),
                                   narrow(std::ssize(batch) * Index{sizeof(Entry)}), MPI_BYTE,
                                   owner, batch_tag, ranks.handle()));
    }
    batch.clear();
  };
  std::exception_ptr failure;
  try {
    Index count = 0;
    array.stream([&](Index row, Index column, Complex value) {
      require_few_entries(++count, matrix.rows(), matrix.columns());
      if (row < 0 || row >= matrix.rows() || column < 0 || column >= matrix.columns())
        reject_changed();
      const matrix::Axis& columns = matrix.column_axis();
      const int owner = matrix.row_axis().owner(row) * columns.processes + columns.owner(column);
      batches[owner].push_back({row, column, value});
      if (std::ssize(batches[owner]) == batch_size) send(owner);
    });
  } catch (...) {
    failure = std::current_exception();
  }
  for (int owner = 0; owner < ranks.size(); ++owner) send(owner);
  return failure;
}

void read_stream(const StoredArray& array, Matrix& matrix) {
  const Communicator& ranks = matrix.grid().all();
  constexpr int full = batch_size * sizeof(Entry);
  std::vector<Entry> batch;
  ranks.agree([&] { batch.resize(batch_size); });
  const std::exception_ptr failure = ranks.is_root() ? send_entries(array, matrix) : nullptr;
  for (int bytes = full; !ranks.is_root() && bytes == full;) {
    MPI_Status status;
    parallel::check_mpi(MPI_Recv(static_cast<void*>(batch.data()), full, MPI_BYTE, 0, batch_tag,
                                 ranks.handle(), &status));
    MPI_Get_count(&status, MPI_BYTE, &bytes);
    add_own({batch.data(), bytes / sizeof(Entry)}, matrix);
  }
  ranks.agree([&] {
    if (failure) std::rethrow_exception(failure);
  });
}

/// Gives each entry to the `sink` of one rank. Not collective.
void visit_share(const StoredArray& array, const Communicator& ranks, const EntrySink& sink) {
  if (!array.tiles) {
    if (ranks.is_root()) array.stream(sink);
    return;
  }
  const Tiling tiling{*array.tiles, array.description.rows, array.description.columns};
  const bool by_rows = array.tiles->by_rows;
  std::vector<Complex> entries;
  for (Index tile = ranks.rank(); tile < tiling.count(); tile += ranks.size()) {
    const auto [rows, columns] = tiling.region(tile);
    entries.resize(rows.size * columns.size);
    array.tiles->read({rows, columns}, entries.data());
    for (Index i = 0; i < rows.size; ++i) {
      for (Index j = 0; j < columns.size; ++j) {
        sink(rows.first + i, columns.first + j,
             entries[by_rows ? i * columns.size + j : j * rows.size + i]);
      }
    }
  }
}

}  // namespace

bool is_symmetric(const StoredArray& array, const Communicator& ranks) {
  const Index n = array.description.rows;
  parallel::require_memory(ranks, 3.0 * sizeof(Complex) * static_cast<double>(n),
                           "a pass over the matrix");
  // A·x and Aᵀ·x for a random x.
  std::vector<Complex> product;
  std::vector<Complex> transposed_product;
  ranks.agree([&] {
    product.resize(n);
    transposed_product.resize(n);
    std::vector<Complex> probe(n);
    RandomStream random{{}, "symmetry of a file"};
    for (Complex& entry : probe) entry = random.phase();
    visit_share(array, ranks, [&](Index row, Index column, Complex value) {
      product.at(row) += value * probe.at(column);
      transposed_product[column] += value * probe[row];
    });
  });
  ranks.sum_in_place(product);
  ranks.sum_in_place(transposed_product);
  double largest = 0;
  double difference = 0;
  for (Index k = 0; k < n; ++k) {
    largest = std::max(largest, std::abs(product[k]));
    difference = std::max(difference, std::abs(product[k] - transposed_product[k]));
  }
  constexpr double rounding = 1e-13;
  return !ranks.any(difference > rounding * largest);
}

Matrix distribute(const StoredArray& array, const Grid& grid) {
  const Index rows = array.description.rows;
  const Index columns = array.description.columns;
  const auto tiling =
      array.tiles ? std::optional<Tiling>{{*array.tiles, rows, columns}} : std::nullopt;
  const matrix::Axis row_axis{rows, grid.block(), grid.shape().rows, grid.my_row()};
  const matrix::Axis column_axis{columns, grid.block(), grid.shape().columns, grid.my_column()};
  auto entries = static_cast<double>(row_axis.local_size() * column_axis.local_size());
  // A tile is held as stored, as decoded, as transposed and as sent.
  if (tiling && grid.all().rank() < tiling->count())
    entries += 4 * static_cast<double>(tiling->largest());
  parallel::require_memory(grid.all(), sizeof(Complex) * entries,
                           fmt::format("the {} x {} matrix", rows, columns));
  Matrix matrix{grid, rows, columns};
  tiling ? read_tiles(*array.tiles, *tiling, matrix) : read_stream(array, matrix);
  return matrix;
}

Matrix distribute(StoredArray array, const Grid& grid, Range columns) {
  if (columns.size == std::exchange(array.description.columns, columns.size)) {
    return distribute(array, grid);
  }
  if (!array.tiles) reject("can be read only as a whole");
  array.tiles->read = from_column(array.tiles->read, columns.first);
  return distribute(array, grid);
}

}  // namespace randdiag::io
