#include "solver/filter/passes.hpp"

#include "solver/filter/rows.hpp"
#include "solver/filter/series.hpp"
#include "solver/filter/taper.hpp"

namespace randdiag::filter {
namespace {

Grid reshaped(const Grid& grid, GridShape shape) {
  return grid.shape() == shape ? grid : Grid{grid.all().handle(), shape, grid.block()};
}

/// Weighs each step of this rank's tiles, and hands it to the banks.
class Feeder {
 public:
  Feeder(const Design& design, Index size, Index own_tiles, RandomKey key, Banks& banks)
      : design_{design}, banks_{banks}, taper_{design} {
    if (!banks.sketch) return;
    sketch_.emplace(design.sketch_rows, size, key);
    sketched_.assign(own_tiles, std::vector<StateRow>(design.sketch_rows));
  }

  void take(Index tile, Index step, Index place_in_batch, std::span<const StateRow> states) {
    const Index time = step - design_.half_length();
    if (std::optional<Bank>& bank = banks_.vectors) {
      bank->put(tile, place_in_batch, 0, states, taper_.weight(step) * bank->band().turn(time));
    }
    if (std::optional<Bank>& bank = banks_.sketch) {
      std::vector<StateRow>& rows = sketched_[tile];
      sketch_->apply(states, rows);
      const Complex turn = bank->band().turn(time);
      bank->put(tile, place_in_batch, 0, rows, taper_.weight(step) * turn);
      bank->put(tile, place_in_batch, std::ssize(rows), rows, taper_.difference(step) * turn);
    }
  }

 private:
  const Design& design_;
  Banks& banks_;
  Taper taper_;
  std::optional<Sketch> sketch_;
  std::vector<std::vector<StateRow>> sketched_;
};

}  // namespace

Grids::Grids(const Grid& given)
    : tall{reshaped(given, {given.all().size(), 1})},
      wide{reshaped(given, {1, given.all().size()})},
      fine{given.all().size() > 1 ? wide.with_block(4) : wide} {}

Banks Passes::run(const Design& design, Pass pass, std::optional<StoppedPass> stopped) const {
  Series series{a, design.tiles(), key, "filter series"};
  if (stopped) {
    pass = stopped->pass;
    series.assign(stopped->states);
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
    if (series.own_tiles().size > 0)
      feeder.emplace(design, a.size(), series.own_tiles().size, key, banks);
  });

  for (Index done = stopped ? stopped->steps : 0; done < design.steps();) {
    const Index steps = std::min(batch, design.steps() - done);
    series.advance(steps, [&](Index tile, Index k, std::span<const StateRow> states) {
      feeder->take(tile, done + k, k, states);
    });
    if (banks.sketch) banks.sketch->fold({done - design.half_length(), steps});
    if (banks.vectors) banks.vectors->fold({done - design.half_length(), steps});
    done += steps;
    if (saved.is_asked_to_stop())
      saved.stop(design, pass, done, series.as_matrix(), banks.sketch, banks.vectors);
  }
  if (banks.sketch) banks.sketch->transform();
  if (banks.vectors) banks.vectors->transform();
  return banks;
}

}  // namespace randdiag::filter
