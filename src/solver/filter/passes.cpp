#include "solver/filter/passes.hpp"

#include "solver/filter/series.hpp"
#include "solver/filter/sketch.hpp"
#include "solver/filter/thinning.hpp"

namespace randdiag::filter {
namespace {

Grid reshaped(const Grid& grid, GridShape shape) {
  return grid.shape() == shape ? grid : Grid{grid.all().handle(), shape, grid.block()};
}

/// Steps this rank's tiles, weighs each sample, and hands it to the banks.
class Feeder {
 public:
  Feeder(const Design& design, Index size, RandomKey key, Banks& banks)
      : design_{design}, banks_{banks}, taper_{design}, sample_weights_{sample_weights(design)} {
    if (banks.sketch) sketch_.emplace(design.sketch_rows, size, key);
  }

  void feed(Index tile, Lanes& lanes, Range batch) const {
    std::vector<std::vector<StateRow>> sums;
    if (sketch_) sums.assign(lanes.members(), sketch_->empty_sums());
    std::vector<StateRow> sketched(design_.sketch_rows);
    for (Index place = 0; place < batch.size; ++place) {
      const Index sample = batch.first + place;
      const Index time = (sample - design_.half_length()) * design_.stride();
      std::optional<Bank>& vectors = banks_.vectors;
      const Complex factor = vectors ? taper_.weight(sample) * vectors->band().turn(time) : 0;
      lanes.step_and_sum(sample_weights_, [&](int member, Index first, auto rows) {
        if (vectors) vectors->put(tile, place, first, rows, factor);
        if (sketch_) sketch_->add(first, rows, sums[member]);
      });
      if (std::optional<Bank>& bank = banks_.sketch; bank && sketch_) {
        sketch_->collect(sums, sketched);
        const Complex turn = bank->band().turn(time);
        bank->put(tile, place, 0, sketched, taper_.weight(sample) * turn);
        bank->put(tile, place, design_.sketch_rows, sketched, taper_.difference(sample) * turn);
      }
    }
  }

 private:
  const Design& design_;
  Banks& banks_;
  Taper taper_;
  std::vector<Complex> sample_weights_;
  std::optional<Sketch> sketch_;
};

}  // namespace

Grids::Grids(const Grid& given)
    : tall{reshaped(given, {given.all().size(), 1})},
      wide{reshaped(given, {1, given.all().size()})},
      fine{given.all().size() > 1 ? wide.with_block(4) : wide} {}

Banks Passes::run(const Design& design, Index batch, Pass pass,
                  std::optional<StoppedPass> stopped) const {
  Series series{a, design.tiles(), key, "filter series"};
  if (stopped) {
    pass = stopped->pass;
    series.assign(stopped->states);
  } else if (design.stride() > 1) {
    series.for_each_tile([&](Index, Lanes& lanes) { lanes.replace_by_sum(start_weights(design)); });
  }
  Banks banks;
  const auto open = [&](const Grid& grid, Range bins, Index entries,
                        std::optional<Matrix> StoppedPass::*slots) {
    const Band band{design, bins};
    return Bank{design, band, batch,
                stopped ? std::move((*stopped).*slots).value()
                        : Bank::empty_slots(grid, design, band, entries)};
  };
  if (pass.with_sketch)
    banks.sketch = open(grids.fine, design.bins_of(design.arcs), 2 * design.sketch_rows,
                        &StoppedPass::sketch_slots);
  if (pass.bins.size > 0)
    banks.vectors = open(grids.wide, pass.bins, a.size(), &StoppedPass::vector_slots);
  std::optional<Feeder> feeder;
  a.grid().all().agree([&] {
    if (series.own_tiles().size > 0) feeder.emplace(design, a.size(), key, banks);
  });

  for (Index done = stopped ? stopped->samples : 0; done < design.samples();) {
    const Index count = std::min(batch, design.samples() - done);
    series.for_each_tile([&](Index tile, Lanes& lanes) {
      feeder->feed(tile, lanes, {done, count});
    });
    if (banks.sketch) banks.sketch->fold({done - design.half_length(), count});
    if (banks.vectors) banks.vectors->fold({done - design.half_length(), count});
    done += count;
    if (saved.is_asked_to_stop())
      saved.stop(design, pass, done, series.as_matrix(), banks.sketch, banks.vectors);
  }
  if (banks.sketch) banks.sketch->transform();
  if (banks.vectors) banks.vectors->transform();
  return banks;
}

}  // namespace randdiag::filter
