#include "solver/filter/passes.hpp"

#include <fmt/format.h>

#include "solver/filter/series.hpp"
#include "solver/filter/sketch.hpp"
#include "solver/filter/weights.hpp"

namespace randdiag::solver::filter {
namespace {

/// Steps this rank's tiles, weighs each sample, and takes it to the banks of a pass.
class Feeder {
 public:
  Feeder(const Task& task, const Design& design, Pass& pass, bool has_tiles)
      : ranks_{task.layout.ranks()}, design_{design}, pass_{pass} {
    const Index batch = task.planner.batch(design);
    if (pass.sketch) to_sketch_.emplace(pass.sketch->slots(), design.tiles(), batch);
    if (pass.vectors) to_vectors_.emplace(pass.vectors->slots(), design.tiles(), batch);
    ranks_.agree([&] {
      if (has_tiles) taper_.emplace(design);
      if (has_tiles && pass.sketch) sketch_.emplace(design.sketch_rows, task.a.size(), task.key);
    });
  }

  /// The next samples of one tile. Safe in threads.
  void step(Index tile, Lanes& lanes, Index samples) {
    std::optional<Sketch::Sums> sums;
    if (sketch_) sums.emplace(*sketch_, lanes.threads());
    for (Index place = 0; place < samples; ++place) {
      const Index sample = pass_.samples + place;
      const Index time = (sample - design_.half_length()) * design_.stride();
      const double weight = taper_->weight(sample);
      const Complex factor = to_vectors_ ? weight * pass_.vectors->band().phase(time) : 0;
      lanes.step_and_sum(sample_weights_, [&](int thread, Index first, Rows rows) {
        if (to_vectors_) to_vectors_->put(tile, place, first, rows, factor);
        if (sums) sums->add(thread, first, rows);
      });
      if (!sums) continue;
      const Rows sketched = sums->collect();
      const Complex phase = pass_.sketch->band().phase(time);
      to_sketch_->put(tile, place, 0, sketched, weight * phase);
      to_sketch_->put(tile, place, design_.sketch_rows, sketched,
                      taper_->difference(sample) * phase);
    }
  }

  /// Once all tiles have made them. Collective.
  void fold(Index samples) {
    const auto into = [&](Bank& bank, const Batch& batch) {
      ranks_.agree([&] { bank.fold(batch, {pass_.samples - design_.half_length(), samples}); });
    };
    if (to_sketch_) into(*pass_.sketch, to_sketch_->deliver());
    if (to_vectors_) into(*pass_.vectors, to_vectors_->deliver());
    pass_.samples += samples;
  }

 private:
  const Communicator& ranks_;
  const Design& design_;
  Pass& pass_;
  std::vector<Complex> sample_weights_ = sample_weights(design_);
  std::optional<Taper> taper_;
  std::optional<Sketch> sketch_;
  std::optional<Exchange> to_sketch_;
  std::optional<Exchange> to_vectors_;
};

void run_series(const Task& task, const Attempt& attempt, Pass& pass) {
  const Design& design = attempt.design;
  Series series{task.layout,    *task.recurrence, task.a.facts(),
                design.tiles(), task.key,         "filter series"};
  if (pass.states) {
    series.assign(*std::exchange(pass.states, {}));
  } else if (design.stride() > 1) {
    series.for_each_tile([&](Index, Lanes& lanes) { lanes.replace_by_sum(start_weights(design)); });
  }
  Feeder feeder{task, design, pass, series.own_tiles().size > 0};
  while (pass.samples < design.samples()) {
    const Index samples = std::min(task.planner.batch(design), design.samples() - pass.samples);
    series.for_each_tile([&](Index tile, Lanes& lanes) { feeder.step(tile, lanes, samples); });
    feeder.fold(samples);
    task.hooks.progress("step", pass.samples * design.stride(), design.steps());
    if (task.saved.is_due()) task.saved.save_pass(attempt, pass, series.as_matrix());
  }
}

Pass run_pass(const Task& task, Attempt& attempt, bool with_sketch, Range bins,
              const std::function<bool(const Band&)>& will_do) {
  const Design& design = attempt.design;
  task.hooks.announce(fmt::format("series of {} steps", design.steps()));
  // A stopped pass keeps its bins, although the free memory may have changed a little.
  const Index most_slots = std::max(task.slots(design) * 17 / 16, Band{design, bins}.slots());
  Pass pass = task.saved.stopped_pass(design, with_sketch, [&](const Band& band) {
    return band.slots() <= most_slots && will_do(band);
  });
  if (!pass.states && with_sketch) {
    pass.sketch.emplace(design, design.seen_bins(), task.layout.fine, design.sketch_entries());
  }
  if (!pass.states && bins.size > 0) {
    pass.vectors.emplace(design, bins, task.layout.wide, task.a.size());
  }
  run_series(task, attempt, pass);
  task.layout.ranks().agree([&] {
    if (pass.sketch) pass.sketch->transform();
    if (pass.vectors) pass.vectors->transform();
  });
  attempt.applications += (start_steps(design) + design.steps()) * design.lanes;
  ++attempt.passes;
  return pass;
}

Range first_bins(const Task& task, const Design& design) {
  if (task.options.values_only) return {};
  const Range all = design.seen_bins();
  const Index slots = task.slots(design);
  if (slots >= Band{design}.slots()) return all;
  const Index before_cut =
      wrapped(design.bins / 2 - all.first, design.bins) - 4 * design.pencil_bins();
  const bool starts_at_cut =
      design.is_cyclic() || (!task.options.near && before_cut > 0 && before_cut < all.size);
  return {all.first + (starts_at_cut ? before_cut : 0), Band::widest(design, slots)};
}

}  // namespace

Pass first_pass(const Task& task, Attempt& attempt) {
  const Range bins = first_bins(task, attempt.design);
  return run_pass(task, attempt, true, bins, [&](const Band& band) {
    return task.resources.takes_slices || band.holds(bins);
  });
}

Bank pass_for_slice(const Task& task, Attempt& attempt, const Blocks& blocks, Index first) {
  const Range bins = blocks.band_from(first, task.slots(attempt.design)).bins();
  const auto has_some = [&](const Band& band) { return blocks.slice_in(band, first).size > 0; };
  return run_pass(task, attempt, false, bins, has_some).vectors.value();
}

}  // namespace randdiag::solver::filter
