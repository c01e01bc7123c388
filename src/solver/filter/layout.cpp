#include "solver/filter/layout.hpp"

#include <numeric>

#include "linalg/workers.hpp"
#include "matrix/regions.hpp"

namespace randdiag::solver::filter {
namespace {

Grid reshaped(const Grid& grid, GridShape shape) {
  return grid.shape() == shape ? grid : Grid{grid.all().handle(), shape, grid.block()};
}

template <class RegionOf>
LocalMatrix<Complex> fetch_wrapped(const Matrix& matrix, Range wanted, Index period,
                                   RegionOf region_of) {
  const Communicator& ranks = matrix.grid().all();
  const auto run_from = [&](Index done) { return wrapped_run(wanted, done, period); };
  if (!ranks.any(run_from(0).size < wanted.size))
    return matrix::fetch(matrix, region_of(run_from(0)));
  const Region whole = region_of({0, wanted.size});
  LocalMatrix<Complex> joined;
  ranks.agree([&] { joined = {whole.rows.size, whole.columns.size}; });
  for (Index done = 0; ranks.any(done < wanted.size); done += run_from(done).size) {
    const LocalMatrix<Complex> run = matrix::fetch(matrix, region_of(run_from(done)));
    const Region to = region_of({done, run_from(done).size});
    if (done < wanted.size) matrix::copy(run, joined.view().part(to.rows, to.columns));
  }
  return joined;
}

}  // namespace

Layout::Layout(const Grid& given)
    : tall{reshaped(given, {given.all().size(), 1})},
      wide{reshaped(given, {1, given.all().size()})},
      fine{given.all().size() > 1 ? wide.with_block(tuning::sketch_block) : wide} {}

void Layout::in_rounds(Range arcs, Range wanted, Index for_each_thread,
                       const std::function<void(Range)>& work) const {
  const Index width = for_each_thread * static_cast<Index>(ranks().max(linalg::worker_count()));
  const Index first = std::max(own(arcs).first, wanted.first);
  const Index end = std::min(own(arcs).end(), wanted.end());
  for (Index done = 0; done < ceil_divide(arcs.size, ranks().size()); done += width) {
    work({first + done, std::clamp<Index>(end - first - done, 0, width)});
  }
}

Matrix Layout::joined(View<const Complex> mine, Index first, Index count) const {
  Matrix all{fine, mine.rows, count};
  // In a few rounds, so that the messages' buffers stay small.
  constexpr Index rounds = 8;
  for (Index round = 0; round < rounds; ++round) {
    const Range part = share_of({0, mine.columns}, round, rounds);
    matrix::store(all, {{0, mine.rows}, {first + part.first, part.size}}, mine.column_range(part));
  }
  return all;
}

LocalMatrix<Complex> fetch_rows(const Matrix& matrix, Range rows, Index period) {
  return fetch_wrapped(matrix, rows, period, [&](Range run) {
    return Region{run, {0, matrix.columns()}};
  });
}

LocalMatrix<Complex> fetch_columns(const Matrix& matrix, Range columns) {
  return fetch_wrapped(matrix, columns, std::max<Index>(1, matrix.columns()), [&](Range run) {
    return Region{{0, matrix.rows()}, run};
  });
}

Exchange::Exchange(const Matrix& slots, Index tiles, Index batch)
    : ranks_{slots.grid().all()}, entries_{slots.column_axis()}, batch_{batch} {
  const int me = ranks_.rank();
  const auto tiles_on = [&](int rank) { return share_of({0, tiles}, rank, ranks_.size()).size; };
  ranks_.agree([&] {
    for (int rank = 0; rank < ranks_.size(); ++rank) {
      sent_.push_back(rank == me ? 0 : tiles_on(me) * rows_to(rank) * tile_lanes);
      received_.push_back(rank == me ? 0 : tiles_on(rank) * rows_to(me) * tile_lanes);
    }
    outgoing_ = basis::rows_on_huge_pages(std::reduce(sent_.begin(), sent_.end()) / tile_lanes);
    staying_ = basis::rows_on_huge_pages(tiles_on(me) * rows_to(me));
    incoming_ = basis::rows_on_huge_pages((tiles - tiles_on(me)) * rows_to(me));
    basis::StateRow* next_out = outgoing_.data();
    const basis::StateRow* next_in = incoming_.data();
    for (int rank = 0; rank < ranks_.size(); ++rank) {
      for_rank_.push_back(rank == me ? staying_.data() : next_out);
      for (Index tile = 0; tile < tiles_on(rank); ++tile) {
        of_tile_.push_back((rank == me ? staying_.data() : next_in) + tile * rows_to(me));
      }
      next_out += sent_[rank] / tile_lanes;
      next_in += received_[rank] / tile_lanes;
    }
  });
}

void Exchange::put(Index own_tile, Index sample, Index first, Rows rows, Complex factor) {
  for (int rank = 0; rank < entries_.processes; ++rank) {
    if (rows_to(rank) == 0) continue;
    const GroupedRows message{for_rank_[rank] + own_tile * rows_to(rank) + sample * group_size,
                              static_cast<std::size_t>(rows_for(batch_, group_size))};
    if (entries_.processes == 1) return scale_rows(rows, factor, message, first);
    entries_.seen_from(rank).for_each_run(
        {first, std::ssize(rows)}, [&](Index global, Index local, Index length) {
          scale_rows(rows.subspan(global - first, length), factor, message, local);
        });
  }
}

Batch Exchange::deliver() {
  if (ranks_.size() > 1) {
    ranks_.exchange(reinterpret_cast<const Complex*>(outgoing_.data()), sent_,
                    reinterpret_cast<Complex*>(incoming_.data()), received_);
  }
  return {of_tile_, rows_for(batch_, group_size)};
}

}  // namespace randdiag::solver::filter
