#include "matrix/regions.hpp"

#include <numbers>
#include <numeric>

namespace randdiag::matrix {
namespace {

/// The traffic between each rank's share of a matrix and each rank's region. A message holds the
/// entries common to one share and one region, by columns; those of the same rank are copied.
template <class T>
class RegionTraffic {
 public:
  /// `allocate` runs on every rank, and may fail on some.
  RegionTraffic(
      const DistributedMatrix<T>& matrix, Region mine,
      const std::function<void()>& allocate = [] {})
      : ranks_{matrix.grid().all()},
        rows_{matrix.row_axis()},
        columns_{matrix.column_axis()},
        regions_{ranks_.all_gather(mine)} {
    for (int peer = 0; peer < ranks_.size(); ++peer) {
      share_counts_.push_back(message_size(ranks_.rank(), peer));
      region_counts_.push_back(message_size(peer, ranks_.rank()));
    }
    ranks_.agree([&] {
      share_buffer_ = {std::reduce(share_counts_.begin(), share_counts_.end()), 1};
      region_buffer_ = {std::reduce(region_counts_.begin(), region_counts_.end()), 1};
      allocate();
    });
  }

  void to_regions(View<const T> share, View<T> region) {
    visit_share(share, [](const T* at, T* packed, Index count) { std::copy_n(at, count, packed); });
    ranks_.exchange(share_buffer_.data(), share_counts_, region_buffer_.data(), region_counts_);
    visit_region(region, share,
                 [](T* at, const T* owners, Index count) { std::copy_n(owners, count, at); });
  }

  void to_shares(View<const T> region, View<T> share) {
    visit_region(region, share,
                 [](const T* at, T* owners, Index count) { std::copy_n(at, count, owners); });
    ranks_.exchange(region_buffer_.data(), region_counts_, share_buffer_.data(), share_counts_);
    visit_share(share, [](T* at, T* packed, Index count) { std::copy_n(packed, count, at); });
  }

 private:
  [[nodiscard]] Axis rows_of(int rank) const { return rows_.seen_from(rank / columns_.processes); }
  [[nodiscard]] Axis columns_of(int rank) const {
    return columns_.seen_from(rank % columns_.processes);
  }
  /// What `owner` has of the region of `other`, in its local indices.
  [[nodiscard]] Region common(int owner, int other) const {
    return {rows_of(owner).to_local(regions_[other].rows),
            columns_of(owner).to_local(regions_[other].columns)};
  }
  [[nodiscard]] Index message_size(int owner, int other) const {
    const auto [rows, columns] = common(owner, other);
    return owner == other ? 0 : rows.size * columns.size;
  }

  /// Each run of this rank's region, with its place in a message or in this rank's own share.
  template <class Entry, class Shared, class Move>
  void visit_region(View<Entry> region, View<Shared> share, Move move) {
    const Region mine = regions_[ranks_.rank()];
    T* packed = region_buffer_.data();
    for (int owner = 0; owner < ranks_.size(); ++owner) {
      if (owner != ranks_.rank() && region_counts_[owner] == 0) continue;
      const Range columns = common(owner, ranks_.rank()).columns;
      const Axis rows = rows_of(owner);
      for (Index j = columns.first; j < columns.end(); ++j) {
        const Index column = columns_of(owner).to_global(j) - mine.columns.first;
        rows.for_each_run(mine.rows, [&](Index row, Index i, Index count) {
          move(&region(row - mine.rows.first, column),
               owner == ranks_.rank() ? &share(i, j) : std::exchange(packed, packed + count),
               count);
        });
      }
    }
  }

  /// Each column of this rank's share in another's region, with its place in a message.
  template <class Entry, class Move>
  void visit_share(View<Entry> share, Move move) {
    T* packed = share_buffer_.data();
    for (int peer = 0; peer < ranks_.size(); ++peer) {
      if (share_counts_[peer] == 0) continue;
      const auto [rows, columns] = common(ranks_.rank(), peer);
      for (Index j = columns.first; j < columns.end(); ++j, packed += rows.size) {
        move(&share(rows.first, j), packed, rows.size);
      }
    }
  }

  const Communicator& ranks_;
  Axis rows_;
  Axis columns_;
  std::vector<Region> regions_;
  std::vector<Index> share_counts_;
  std::vector<Index> region_counts_;
  LocalMatrix<T> share_buffer_;
  LocalMatrix<T> region_buffer_;
};

}  // namespace

template <class T>
LocalMatrix<T> fetch(const DistributedMatrix<T>& matrix, Region region) {
  LocalMatrix<T> entries;
  RegionTraffic<T> traffic{matrix, region, [&] {
                             entries = {region.rows.size, region.columns.size};
                           }};
  traffic.to_regions(matrix.local(), entries);
  return entries;
}

template <class T>
void store(DistributedMatrix<T>& matrix, Region region,
           std::type_identity_t<View<const T>> entries) {
  RegionTraffic<T>{matrix, region}.to_shares(entries, matrix.local());
}

std::vector<Range> panels_of_rank(int rank, int ranks, Range lines, Index length) {
  // 4 MiB: large enough to hide latency, small enough to stay in the last cache.
  constexpr Index panel_entries = Index{1} << 18;
  const Index widest = std::max<Index>(1, panel_entries / std::max<Index>(1, length));
  const Index rounds = ceil_divide(lines.size, widest * ranks);
  // If all ranks began with their first panel, they would keep asking the same process column
  // whenever a share is a whole cycle of blocks. The golden ratio falls in step with no cycle.
  const auto start = static_cast<Index>(std::numbers::phi * static_cast<double>(rounds * rank));
  std::vector<Range> panels;
  for (Index round = 0; round < rounds; ++round) {
    panels.push_back(share_of(share_of(lines, rank, ranks), (start + round) % rounds, rounds));
  }
  return panels;
}

void write_columns(Matrix& matrix, const std::function<void(Index, View<Complex>)>& visit) {
  const Communicator& ranks = matrix.grid().all();
  for (const Range columns : panel_rounds(ranks, {0, matrix.columns()}, matrix.rows())) {
    LocalMatrix<Complex> panel;
    ranks.agree([&] {
      panel = {matrix.rows(), columns.size};
      visit(columns.first, panel);
    });
    store(matrix, {{0, matrix.rows()}, columns}, panel);
  }
}

template <class T>
DistributedMatrix<T> redistribute(const DistributedMatrix<T>& matrix, const Grid& grid) {
  DistributedMatrix<T> result{grid, matrix.rows(), matrix.columns()};
  for (const Range columns : panel_rounds(grid.all(), {0, matrix.columns()}, matrix.rows())) {
    const Region panel{{0, matrix.rows()}, columns};
    store(result, panel, fetch(matrix, panel));
  }
  return result;
}

std::vector<Complex> diagonal(const Matrix& matrix) {
  std::vector<Complex> entries(matrix.rows());
  matrix.for_each_diagonal([&](Index index, Complex entry) { entries[index] = entry; });
  matrix.grid().all().sum_in_place(entries);
  return entries;
}

template LocalMatrix<double> fetch(const RealMatrix&, Region);
template LocalMatrix<Complex> fetch(const Matrix&, Region);
template void store(RealMatrix&, Region, View<const double>);
template void store(Matrix&, Region, View<const Complex>);
template RealMatrix redistribute(const RealMatrix&, const Grid&);
template Matrix redistribute(const Matrix&, const Grid&);

}  // namespace randdiag::matrix
