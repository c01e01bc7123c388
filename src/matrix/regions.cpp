#include "matrix/regions.hpp"

#include <numeric>

#include "matrix/panels.hpp"

namespace randdiag {
namespace {

/// The traffic between each rank's share of a matrix and each rank's region. A message holds the
/// entries common to one share and one region, by columns; those of the same rank are copied.
template <class T>
class RegionTraffic {
 public:
  RegionTraffic(const DistributedMatrix<T>& matrix, Region mine)
      : ranks_{matrix.grid().all()},
        rows_{matrix.row_axis()},
        columns_{matrix.column_axis()},
        mine_{mine},
        regions_{ranks_.all_gather(mine)},
        share_counts_(ranks_.size()),
        region_counts_(ranks_.size()) {
    for (int peer = 0; peer < ranks_.size(); ++peer) {
      if (peer == ranks_.rank()) continue;
      share_counts_[peer] = common_entries(ranks_.rank(), regions_[peer]);
      region_counts_[peer] = common_entries(peer, mine);
    }
  }

  /// Can fail on one rank.
  void allocate() {
    share_buffer_ = {std::reduce(share_counts_.begin(), share_counts_.end()), 1};
    region_buffer_ = {std::reduce(region_counts_.begin(), region_counts_.end()), 1};
  }

  void to_regions(View<const T> share, View<T> region) {
    visit_share(share, [](const T* at, T* packed, Index count) { std::copy_n(at, count, packed); });
    ranks_.exchange(share_buffer_.data(), share_counts_, region_buffer_.data(), region_counts_);
    visit_region(region, [](T* at, T* packed, Index count) { std::copy_n(packed, count, at); });
    visit_runs(ranks_.rank(), [&](Index row, Index column, Index i, Index j, Index count) {
      std::copy_n(&share(i, j), count, &region(row, column));
    });
  }

  void to_shares(View<const T> region, View<T> share) {
    visit_region(region,
                 [](const T* at, T* packed, Index count) { std::copy_n(at, count, packed); });
    ranks_.exchange(region_buffer_.data(), region_counts_, share_buffer_.data(), share_counts_);
    visit_share(share, [](T* at, T* packed, Index count) { std::copy_n(packed, count, at); });
    visit_runs(ranks_.rank(), [&](Index row, Index column, Index i, Index j, Index count) {
      std::copy_n(&region(row, column), count, &share(i, j));
    });
  }

 private:
  [[nodiscard]] Axis rows_of(int rank) const { return rows_.seen_from(rank / columns_.processes); }
  [[nodiscard]] Axis columns_of(int rank) const {
    return columns_.seen_from(rank % columns_.processes);
  }
  [[nodiscard]] Index common_entries(int owner, Region region) const {
    return rows_of(owner).to_local(region.rows).size *
           columns_of(owner).to_local(region.columns).size;
  }

  /// Each run of `owner`'s entries in this rank's region: its place in the region, its place in
  /// the owner's share, and its length.
  template <class Visit>
  void visit_runs(int owner, Visit visit) const {
    const Axis rows = rows_of(owner);
    const Axis columns = columns_of(owner);
    const Range owned = columns.to_local(mine_.columns);
    for (Index j = owned.first; j < owned.end(); ++j) {
      const Index column = columns.to_global(j) - mine_.columns.first;
      rows.for_each_run(mine_.rows, [&](Index row, Index i, Index count) {
        visit(row - mine_.rows.first, column, i, j, count);
      });
    }
  }

  template <class Entry, class Move>
  void visit_region(View<Entry> region, Move move) {
    T* packed = region_buffer_.data();
    for (int peer = 0; peer < ranks_.size(); ++peer) {
      if (region_counts_[peer] == 0) continue;
      visit_runs(peer, [&](Index row, Index column, Index, Index, Index count) {
        move(&region(row, column), packed, count);
        packed += count;
      });
    }
  }

  template <class Entry, class Move>
  void visit_share(View<Entry> share, Move move) {
    T* packed = share_buffer_.data();
    for (int peer = 0; peer < ranks_.size(); ++peer) {
      if (share_counts_[peer] == 0) continue;
      const Range rows = rows_.to_local(regions_[peer].rows);
      const Range columns = columns_.to_local(regions_[peer].columns);
      for (Index j = columns.first; j < columns.end(); ++j, packed += rows.size) {
        move(&share(rows.first, j), packed, rows.size);
      }
    }
  }

  const Communicator& ranks_;
  Axis rows_;
  Axis columns_;
  Region mine_;
  std::vector<Region> regions_;
  std::vector<Index> share_counts_;
  std::vector<Index> region_counts_;
  LocalMatrix<T> share_buffer_;
  LocalMatrix<T> region_buffer_;
};

template <class T>
std::vector<Region> column_panels(const DistributedMatrix<T>& matrix) {
  std::vector<Region> panels;
  for (const Range columns :
       panel_rounds(matrix.grid().all(), {0, matrix.columns()}, matrix.rows())) {
    panels.push_back({{0, matrix.rows()}, columns});
  }
  return panels;
}

}  // namespace

template <class T>
LocalMatrix<T> fetch(const DistributedMatrix<T>& matrix, Region region) {
  RegionTraffic<T> traffic{matrix, region};
  LocalMatrix<T> entries;
  matrix.grid().all().agree([&] {
    traffic.allocate();
    entries = {region.rows.size, region.columns.size};
  });
  traffic.to_regions(matrix.local(), entries);
  return entries;
}

template <class T>
void store(DistributedMatrix<T>& matrix, Region region,
           std::type_identity_t<View<const T>> entries) {
  RegionTraffic<T> traffic{matrix, region};
  matrix.grid().all().agree([&] { traffic.allocate(); });
  traffic.to_shares(entries, matrix.local());
}

std::vector<Range> panel_rounds(const Communicator& ranks, Range lines, Index length) {
  return panels_of_rank(ranks.rank(), ranks.size(), lines, length);
}

void write_columns(Matrix& matrix, const std::function<void(Index, View<Complex>)>& visit) {
  for (const Region& region : column_panels(matrix)) {
    LocalMatrix<Complex> panel;
    matrix.grid().all().agree([&] {
      panel = {region.rows.size, region.columns.size};
      visit(region.columns.first, panel);
    });
    store(matrix, region, panel);
  }
}

template <class T>
DistributedMatrix<T> redistribute(const DistributedMatrix<T>& matrix, const Grid& grid) {
  DistributedMatrix<T> result{grid, matrix.rows(), matrix.columns()};
  for (const Region& region : column_panels(matrix)) store(result, region, fetch(matrix, region));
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

}  // namespace randdiag
