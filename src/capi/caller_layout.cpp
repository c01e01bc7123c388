#include "capi/caller_layout.hpp"

#include <fmt/format.h>

#include <optional>

#include "core/messages.hpp"
#include "linalg/workers.hpp"
#include "matrix/distribution.hpp"
#include "matrix/local_matrix.hpp"

namespace randdiag {
namespace {

// 16 MiB for each of the two buffers.
constexpr Index panel_entries = Index{1} << 20;

/// Processes are counted from the one that holds the first block.
matrix::Axis axis_of(Index n, Index block, int processes, int process, int first) {
  return {n, std::min(block, std::max<Index>(n, 1)), processes,
          (process - first + processes) % processes};
}

matrix::Axis rows_of(const BlockCyclic& layout, int rank) {
  const int row = layout.order == RankOrder::row_major ? rank / layout.process_columns
                                                       : rank % layout.process_rows;
  return axis_of(layout.n, layout.row_block, layout.process_rows, row, layout.first_process_row);
}

matrix::Axis columns_of(const BlockCyclic& layout, int rank) {
  const int column = layout.order == RankOrder::row_major ? rank % layout.process_columns
                                                          : rank / layout.process_rows;
  return axis_of(layout.n, layout.column_block, layout.process_columns, column,
                 layout.first_process_column);
}

Index most_local_rows(const BlockCyclic& layout) {
  return rows_of(layout, 0).seen_from(0).local_size();
}

void require_valid(const BlockCyclic& layout) {
  const auto require = [&](bool holds, const char* rule) {
    if (!holds) reject("{}; got {}", rule, capi::describe(layout));
  };
  require(layout.n >= 0 && layout.n <= std::numeric_limits<int>::max(),
          "the size must be from 0 to 2^31 - 1");
  require(layout.process_rows > 0 && layout.process_columns > 0,
          "the grid needs at least one row and one column");
  require(layout.row_block > 0 && layout.column_block > 0, "the block sizes must be positive");
  require(Range{0, layout.process_rows}.contains(layout.first_process_row) &&
              Range{0, layout.process_columns}.contains(layout.first_process_column),
          "the first process must be on the grid");
}

std::vector<Index> global_indices(const matrix::Axis& axis) {
  std::vector<Index> indices(axis.local_size());
  for (Index local = 0; local < std::ssize(indices); ++local) {
    indices[local] = axis.to_global(local);
  }
  return indices;
}

/// Either may be by rows, so whole lines of the cache are used only tile by tile.
void copy_in_tiles(const capi::Borrowed<const Complex>& from, const capi::Borrowed<Complex>& to,
                   Index columns) {
  const Index n = from.layout.n;
  const Index width = from.by_columns && to.by_columns ? 1 : 8;
  const Index shares = n < 512 ? 1 : linalg::worker_count();
  linalg::parallel_for(shares, [&](Index share, int) {
    const Range mine = share_of({0, columns}, share, shares);
    for (Index first = mine.first; first < mine.end(); first += width) {
      const Index end = std::min(first + width, mine.end());
      if (width == 1) std::copy_n(&from(0, first), n, &to(0, first));
      for (Index i = 0; i < n && width > 1; ++i) {
        for (Index j = first; j < end; ++j) to(i, j) = from(i, j);
      }
    }
  });
}

/// One end of a remap: this rank's entries in a panel of columns, packed by the rank that holds
/// them in the other layout. Both ends list the entries of a message in the same, global, order.
class Packets {
 public:
  Packets(const Communicator& ranks, const BlockCyclic& mine, const BlockCyclic& other, Index width)
      : other_{other},
        my_columns_{columns_of(mine, ranks.rank())},
        rows_(other.process_rows),
        columns_(other.process_columns),
        counts_(ranks.size()) {
    const matrix::Axis my_rows = rows_of(mine, ranks.rank());
    group(my_rows, rows_of(other, 0), {0, mine.n}, rows_);
    buffer_ = {my_rows.local_size(), std::min(width, my_columns_.local_size())};
  }

  void select(Range panel) {
    group(my_columns_, columns_of(other_, 0), panel, columns_);
    for (int peer = 0; peer < std::ssize(counts_); ++peer) {
      counts_[peer] = std::ssize(rows_for(peer)) * std::ssize(columns_for(peer));
    }
  }

  /// Calls visit(local row, local column, packed entry).
  template <class Visit>
  void for_each(Visit visit) {
    Complex* packed = data();
    for (int peer = 0; peer < std::ssize(counts_); ++peer) {
      const std::vector<Index>& rows = rows_for(peer);
      for (const Index column : columns_for(peer)) {
        for (const Index row : rows) visit(row, column, *packed++);
      }
    }
  }

  [[nodiscard]] Complex* data() { return buffer_.data(); }
  [[nodiscard]] std::span<const Index> counts() const { return counts_; }

 private:
  /// Local indices, by the process that owns them in the other layout.
  using Groups = std::vector<std::vector<Index>>;

  static void group(const matrix::Axis& mine, const matrix::Axis& other, Range global,
                    Groups& groups) {
    for (std::vector<Index>& indices : groups) indices.clear();
    const Range owned = mine.to_local(global);
    for (Index local = owned.first; local < owned.end(); ++local) {
      groups[other.owner(mine.to_global(local))].push_back(local);
    }
  }

  [[nodiscard]] const std::vector<Index>& rows_for(int peer) const {
    return rows_[rows_of(other_, peer).process];
  }
  [[nodiscard]] const std::vector<Index>& columns_for(int peer) const {
    return columns_[columns_of(other_, peer).process];
  }

  BlockCyclic other_;
  matrix::Axis my_columns_;
  Groups rows_;
  Groups columns_;
  std::vector<Index> counts_;
  LocalMatrix<Complex> buffer_;
};

}  // namespace

LocalIndices local_indices(const BlockCyclic& layout, int rank) {
  require_valid(layout);
  if (!Range{0, Index{layout.process_rows} * layout.process_columns}.contains(rank)) {
    reject("a {}x{} grid has no rank {}", layout.process_rows, layout.process_columns, rank);
  }
  return {global_indices(rows_of(layout, rank)), global_indices(columns_of(layout, rank))};
}

namespace capi {

std::string describe(const BlockCyclic& layout) {
  return fmt::format("n = {} in {}x{} blocks on a {}-major {}x{} grid from process ({}, {})",
                     layout.n, layout.row_block, layout.column_block,
                     layout.order == RankOrder::row_major ? "row" : "column", layout.process_rows,
                     layout.process_columns, layout.first_process_row, layout.first_process_column);
}

void require_fitting(const BlockCyclic& layout, int ranks) {
  require_valid(layout);
  if (Index{layout.process_rows} * layout.process_columns != ranks) {
    reject(
        "a {}x{} grid does not fit a communicator of size {}; pass one that "
        "holds exactly the ranks of the grid",
        layout.process_rows, layout.process_columns, ranks);
  }
}

void require_room(const char* name, const Borrowed<const Complex>& array, int rank) {
  const Index rows = rows_of(array.layout, rank).local_size();
  if (rows == 0 || columns_of(array.layout, rank).local_size() == 0) return;
  if (array.data == nullptr) {
    reject("the array of {} is null on rank {}, which holds entries", name, rank);
  }
  if (array.by_columns && array.stride < rows) {
    reject(
        "the leading dimension of {} is {} on rank {}, which holds {} rows; it "
        "must be at least that",
        name, array.stride, rank, rows);
  }
}

void remap(const Communicator& ranks, const Borrowed<const Complex>& from,
           const Borrowed<Complex>& to, Index columns) {
  if (ranks.size() == 1) return copy_in_tiles(from, to, columns);
  const Index tallest =
      std::max({Index{1}, most_local_rows(from.layout), most_local_rows(to.layout)});
  const Index width = std::max<Index>(1, panel_entries / tallest);
  std::optional<Packets> outgoing;
  std::optional<Packets> incoming;
  ranks.agree([&] {
    outgoing.emplace(ranks, from.layout, to.layout, width);
    incoming.emplace(ranks, to.layout, from.layout, width);
  });
  for (Index first = 0; first < columns; first += width) {
    const Range panel{first, std::min(width, columns - first)};
    ranks.agree([&] {
      outgoing->select(panel);
      incoming->select(panel);
    });
    outgoing->for_each([&](Index i, Index j, Complex& packed) { packed = from(i, j); });
    ranks.exchange(outgoing->data(), outgoing->counts(), incoming->data(), incoming->counts());
    incoming->for_each([&](Index i, Index j, Complex packed) { to(i, j) = packed; });
  }
}

void clear_columns(const Borrowed<Complex>& array, int rank, Index first) {
  const Index rows = rows_of(array.layout, rank).local_size();
  const Range columns =
      columns_of(array.layout, rank).to_local(Range{first, array.layout.n - first});
  for (Index j = columns.first; j < columns.end(); ++j) {
    for (Index i = 0; i < rows; ++i) array(i, j) = 0;
  }
}

}  // namespace capi
}  // namespace randdiag
