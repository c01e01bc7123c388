#include "solver/filter/bank.hpp"

#include "linalg/fourier.hpp"
#include "linalg/workers.hpp"

namespace randdiag::solver::filter {

void Bank::fold_group(const Batch& batch, const Band::Spread& spread, Index samples, Index group) {
  const View<Complex> slots = slots_.local();
  const Index lanes = design_.lanes;
  const Range entries{group * group_size, std::min(group_size, slots.columns - group * group_size)};
  const Index first_row = group * batch.group_rows;
  const Range reached{spread.first_slot, band_.is_whole() ? samples : spread.weights.columns()};
  for_each_wrapped_run(reached, band_.slots(), [&](Range run, Index done) {
    if (band_.is_whole()) {
      for (Index k = 0, i = entries.first; k < entries.size; ++k, ++i) {
        add_rows(batch.tiles, first_row + done * group_size + k, run.size,
                 &slots(run.first * lanes, i),
                 &slots(run.first * lanes, std::min(i + 1, slots.columns - 1)));
      }
      return;
    }
    const bool has_next = entries.end() + group_size <= slots.columns;
    for (Index tile = 0; tile < design_.tiles(); ++tile) {
      spread_rows(batch.tiles[tile] + first_row,
                  spread.weights.view().column_range({done, run.size}),
                  {.start = &slots(run.first * lanes + tile * tile_lanes, entries.first),
                   .entries = entries.size,
                   .entry_stride = slots.stride,
                   .slot_stride = lanes,
                   .next_slots = has_next ? group_size * slots.stride : 0,
                   .next_batch = has_next ? batch.group_rows : 0});
    }
  });
}

void Bank::fold(const Batch& batch, Range times) {
  const Band::Spread spread = band_.spread(times);
  const Index shares = linalg::worker_count();
  linalg::parallel_for(shares, [&](Index share, int) {
    const Range mine =
        share_of({0, ceil_divide(slots_.local().columns, group_size)}, share, shares);
    for (Index group = mine.first; group < mine.end(); ++group) {
      fold_group(batch, spread, times.size, group);
    }
  });
}

void Bank::transform() {
  const linalg::FourierTransform fourier{band_.slots(), design_.lanes};
  const std::vector<double> corrections = band_.corrections();
  linalg::parallel_for(slots_.local().columns, [&](Index entry, int) {
    Complex* lanes = &slots_.local()(0, entry);
    fourier(lanes);
    for (const double factor : corrections) {
      for (Index lane = 0; lane < design_.lanes; ++lane) *lanes++ *= factor;
    }
  });
}

}  // namespace randdiag::solver::filter
