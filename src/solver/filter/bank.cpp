#include "solver/filter/bank.hpp"

#include "linalg/fourier.hpp"

#include "linalg/workers.hpp"
#include "matrix/regions.hpp"
#include "solver/filter/cyclic.hpp"
#include "solver/filter/rows.hpp"
#include "solver/filter/series.hpp"

namespace randdiag::filter {
namespace {

/// Keeps the columns from starting a power of two apart, in the same few sets of the cache.
constexpr Index padding = 12;
/// The entries whose steps lie together in a batch.
constexpr Index group = GroupedRows::group;

std::vector<StateRow> batch_of(Index count) {
  std::vector<StateRow> rows;
  rows.reserve(count);
  prefer_huge_pages(rows.data(), sizeof(StateRow) * count);
  rows.resize(count);
  return rows;
}

/// A range of a period as at most two that do not wrap, and together hold each of its indices.
std::array<Range, 2> unwrapped_parts(Range range, Index period) {
  if (range.size >= period) return {Range{0, period}, Range{}};
  const Index first = wrapped(range.first, period);
  const Index head = std::min(range.size, period - first);
  return {Range{first, head}, Range{0, range.size - head}};
}

/// Fetches rows or columns around a period, by `region_of` each range of them.
template <class RegionOf>
LocalMatrix<Complex> fetch_wrapped(const Matrix& matrix, Range wanted, Index period,
                                   RegionOf region_of) {
  const std::array<Range, 2> parts = unwrapped_parts(wanted, period);
  std::array fetched{fetch(matrix, region_of(parts[0])), fetch(matrix, region_of(parts[1]))};
  LocalMatrix<Complex> joined;
  matrix.grid().all().agree([&] {
    if (parts[0].first == wrapped(wanted.first, period) && parts[0].size == wanted.size) {
      joined = std::move(fetched[0]);
      return;
    }
    const Region whole = region_of({0, wanted.size});
    joined = {whole.rows.size, whole.columns.size};
    for_each_wrapped_run(wanted, period, [&](Range run, Index done) {
      const std::size_t part = parts[0].contains(run.first) ? 0 : 1;
      const Region from = region_of({run.first - parts.at(part).first, run.size});
      const Region to = region_of({done, run.size});
      copy(fetched.at(part).view().part(from.rows, from.columns),
           joined.view().part(to.rows, to.columns));
    });
  });
  return joined;
}

}  // namespace

Matrix Bank::empty_slots(const Grid& wide, const Design& design, const Band& band, Index entries) {
  return {wide, band.slots() * design.lanes + padding, entries};
}

Bank::Bank(const Design& design, const Band& band, Index batch, Matrix slots)
    : band_{band},
      tiles_{design.tiles()},
      lanes_{design.lanes},
      batch_{batch},
      slots_{std::move(slots)} {
  const Communicator& ranks = slots_.grid().all();
  const int me = ranks.rank();
  ranks.agree([&] {
    Index for_others = -tile_rows(me);
    for (int rank = 0; rank < ranks.size(); ++rank) for_others += tile_rows(rank);
    staying_ = batch_of(tiles_on(me) * tile_rows(me));
    outgoing_ = batch_of(tiles_on(me) * for_others);
    incoming_ = batch_of((tiles_ - tiles_on(me)) * tile_rows(me));
    StateRow* next_out = outgoing_.data();
    const StateRow* next_in = incoming_.data();
    for (int rank = 0; rank < ranks.size(); ++rank) {
      for_rank_.push_back(rank == me ? staying_.data() : next_out);
      for (Index tile = 0; tile < tiles_on(rank); ++tile) {
        of_tile_.push_back((rank == me ? staying_.data() : next_in) + tile * tile_rows(me));
      }
      if (rank == me) continue;
      next_out += tiles_on(me) * tile_rows(rank);
      next_in += tiles_on(rank) * tile_rows(me);
    }
  });
}

Index Bank::tiles_on(int rank) const {
  return tiles_of(tiles_, rank, slots_.grid().all().size()).size;
}

Index Bank::group_rows() const { return (batch_ + 1) * group; }

Index Bank::tile_rows(int rank) const {
  return ceil_divide(slots_.column_axis().seen_from(rank).local_size(), group) * group_rows();
}

void Bank::put(Index own_tile, Index step, Index first, std::span<const StateRow> rows,
               Complex factor) {
  const Axis& axis = slots_.column_axis();
  for (int rank = 0; rank < axis.processes; ++rank) {
    if (tile_rows(rank) == 0) continue;
    const GroupedRows message{for_rank_[rank] + own_tile * tile_rows(rank) + step * group,
                              static_cast<std::size_t>(group_rows())};
    if (axis.processes == 1) return scale_rows(rows, factor, message, first);
    axis.seen_from(rank).for_each_run(
        {first, std::ssize(rows)}, [&](Index global, Index local, Index length) {
          scale_rows(rows.subspan(global - first, length), factor, message, local);
        });
  }
}

void Bank::exchange() {
  const Communicator& ranks = slots_.grid().all();
  std::vector<Index> sent;
  std::vector<Index> received;
  for (int rank = 0; rank < ranks.size(); ++rank) {
    const Index entries = rank == ranks.rank() ? 0 : StateRow::width;
    sent.push_back(tiles_on(ranks.rank()) * tile_rows(rank) * entries);
    received.push_back(tiles_on(rank) * tile_rows(ranks.rank()) * entries);
  }
  ranks.exchange(reinterpret_cast<const Complex*>(outgoing_.data()), sent,
                 reinterpret_cast<Complex*>(incoming_.data()), received);
}

void Bank::fold_group(const Band::Spread& spread, Index steps, Range entries) {
  const Index first_row = entries.first / group * group_rows();
  const View<Complex> slots = slots_.local();
  const Range reached{spread.first_slot, band_.is_whole() ? steps : spread.weights.columns()};
  for_each_wrapped_run(reached, band_.slots(), [&](Range run, Index done) {
    if (band_.is_whole()) {
      for (Index k = 0, i = entries.first; k < entries.size; ++k, ++i) {
        add_rows(of_tile_, first_row + done * group + k, run.size, &slots(run.first * lanes_, i),
                 &slots(run.first * lanes_, std::min(i + 1, slots.columns - 1)));
      }
      return;
    }
    const bool has_next = entries.end() + group <= slots.columns;
    for (Index tile = 0; tile < tiles_; ++tile) {
      spread_rows(of_tile_[tile] + first_row, spread.weights.view().column_range({done, run.size}),
                  {.start = &slots(run.first * lanes_ + tile * StateRow::width, entries.first),
                   .entries = entries.size,
                   .entry_stride = slots.stride,
                   .slot_stride = lanes_,
                   .next_slots = has_next ? group * slots.stride : 0,
                   .next_batch = has_next ? group_rows() : 0});
    }
  });
}

void Bank::fold(Range times) {
  const Communicator& ranks = slots_.grid().all();
  if (ranks.size() > 1) exchange();
  ranks.agree([&] {
    const Band::Spread spread = band_.spread(times);
    const Index shares = worker_count();
    parallel_for(shares, [&](Index share, int) {
      const Index entries = slots_.local().columns;
      const Range mine = share_of({0, ceil_divide(entries, group)}, share, shares);
      for (Index first = mine.first * group; first < mine.end() * group; first += group) {
        fold_group(spread, times.size, {first, std::min(group, entries - first)});
      }
    });
  });
}

void Bank::transform() {
  for (auto* batch : {&staying_, &outgoing_, &incoming_}) *batch = std::vector<StateRow>{};
  slots_.grid().all().agree([&] {
    const FourierTransform fourier{band_.slots(), lanes_};
    const std::vector<double> corrections = band_.corrections();
    parallel_for(slots_.local().columns, [&](Index entry, int) {
      Complex* lanes = &slots_.local()(0, entry);
      fourier(lanes);
      for (const double factor : corrections) {
        for (Index lane = 0; lane < lanes_; ++lane) *lanes++ *= factor;
      }
    });
  });
}

LocalMatrix<Complex> Bank::fetch_bins(Range bins) const {
  return fetch_wrapped(
      slots_, {band_.slot_of(bins.first), bins.size}, band_.slots(), [&](Range part) {
        return Region{{part.first * lanes_, part.size * lanes_}, {0, slots_.columns()}};
      });
}

LocalMatrix<Complex> fetch_around(const Matrix& matrix, Range columns) {
  return fetch_wrapped(matrix, columns, std::max<Index>(1, matrix.columns()), [&](Range part) {
    return Region{{0, matrix.rows()}, part};
  });
}

}  // namespace randdiag::filter
