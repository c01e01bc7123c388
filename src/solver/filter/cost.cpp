#include "solver/filter/cost.hpp"

#include <algorithm>

#include "linalg/fourier.hpp"
#include "solver/check/sliced_error.hpp"
#include "solver/filter/blocks.hpp"
#include "solver/filter/slice_check.hpp"

// The figures are fitted to runs: see tests/bench/filter.py.
namespace randdiag::filter {
namespace {

constexpr double entry_bytes = sizeof(Complex);

/// One way to trade the length of the series against the size of the pencils.
struct Shape {
  /// Filtered vectors for each eigenvalue, where those are densest.
  double oversampling;
  double folds;
  Index core;
  Index margin;
};

/// Levels that do not repel each other bunch by chance, and need room for that in every arc.
std::vector<Shape> shapes(const Options& options, bool is_rigid) {
  if (options.near) {
    return {{2, 3, 8, 4}, is_rigid ? Shape{1.4, 1.9, 16, 12} : Shape{1.6, 2.2, 12, 8}};
  }
  if (options.values_only) {
    if (is_rigid) return {{3, 3, 8, 3}, {2, 3, 8, 3}, {1.5, 2, 12, 6}};
    return {{3, 3, 8, 3}, {2, 3, 8, 4}, {1.8, 2.2, 10, 7}};
  }
  if (is_rigid) return {{2, 3, 8, 3}, {1.6, 2.2, 10, 6}};
  return {{2, 3, 8, 4}, {1.9, 2.2, 10, 7}};
}

/// The survey's own noise would otherwise pass for crowding.
double crowding(double peak) { return std::max(peak / 1.15, std::min(peak, 1.0)); }

/// The arcs that cover a stretch, with one to spare on each side.
Range arcs_over(const Design& design, Stretch stretch) {
  const double width = design.bin_width() * static_cast<double>(design.core);
  const auto first = static_cast<Index>(std::floor(stretch.first / width)) - 1;
  const auto end = static_cast<Index>(std::ceil((stretch.first + stretch.length) / width)) + 2;
  const Index all = design.bins / design.core;
  return end - first < all ? Range{first, end - first} : Range{-all / 2, all};
}

Design design_of(const Shape& shape, Index lanes, const Options& options, Index size,
                 const Density& density) {
  const auto n = static_cast<double>(size);
  Design design{.lanes = lanes,
                .holds_out = options.values_only || options.near,
                .folds = shape.folds,
                .core = shape.core,
                .margin = shape.margin};
  const Stretch stretch = wanted_stretch(density, options, size);
  const double per_bin = static_cast<double>(design.fitted_lanes()) / shape.oversampling;
  const double bins = n * crowding(highest_density_for(density, options, size)) / per_bin;
  const double half_arcs = std::ceil(bins / static_cast<double>(2 * design.core));
  design.bins =
      2 * design.core * fast_fourier_length(std::max<Index>(2, static_cast<Index>(half_arcs)));
  design.arcs = arcs_over(design, stretch);
  const double seen =
      std::min(n, (static_cast<double>(design.pencil_bins()) + 2 * design.reach()) * per_bin);
  design.sketch_rows = 4 * static_cast<Index>((1.2 * seen + 3 * std::sqrt(seen) + 16) / 4);
  return design;
}

}  // namespace

Planner::Planner(const OperatorFacts& facts, const Options& options, const Resources& resources)
    : facts_{facts}, options_{options}, resources_{resources} {}

Design Planner::design_for(const Density& density) const {
  std::vector<Design> designs;
  for (const Shape& shape : shapes(options_, density.is_rigid())) {
    // More lanes share the gates among more cores, and make the pencils larger.
    for (Index lanes = 8; lanes <= most_lanes / 2; lanes *= 2) {
      designs.push_back(design_of(shape, lanes, options_, facts_.size(), density));
    }
  }
  return std::ranges::min(designs, {}, [&](const Design& design) {
    return std::pair{std::max(least_bytes(design), resources_.bytes), work(design)};
  });
}

double Planner::ranks() const { return resources_.shape.rows * resources_.shape.columns; }

double Planner::levels(const Design& design) const {
  const auto n = static_cast<double>(facts_.size());
  if (!options_.near) return n;
  return std::min(n, static_cast<double>(design.arcs.size * design.core * design.lanes));
}

double Planner::step_time(const Design& design) const {
  // An assumption, which two threads bear out: twice the members are 1.8 times as fast.
  constexpr double scaling = 0.85;
  const auto tiles = static_cast<double>(design.tiles());
  const double workers = ranks() * resources_.threads;
  if (workers < 2 * tiles) return std::ceil(tiles / workers);
  const double useful = static_cast<double>(facts_.size()) / Stepper::rows_for_each_thread;
  const double members = std::floor(workers / std::max<double>(tiles, resources_.nodes));
  return std::pow(std::max(1.0, std::min(members, useful)), -scaling);
}

Index Planner::batch(const Design& design) const {
  const Index n = facts_.size();
  if (design.stride() > 1) return longest_batch / design.stride();
  if (options_.values_only) return longest_batch;
  return n > (1 << 17) ? std::max<Index>(8, (1 << 22) / n)
                       : std::clamp<Index>((1 << 16) / n, 32, longest_batch);
}

double Planner::bytes_beside_slots(const Design& design) const {
  const auto n = static_cast<double>(facts_.size());
  const auto lanes = static_cast<double>(design.lanes);
  const auto rows = static_cast<double>(design.sketch_rows);
  const auto columns = static_cast<double>(design.pencil_bins()) * lanes;
  const double threads = resources_.threads;
  const int all = resources_.shape.rows * resources_.shape.columns;
  const double own_lanes = StateRow::width * std::ceil(lanes / StateRow::width / ranks());
  const double batches =
      static_cast<double>(batch(design)) * (own_lanes + (all > 1 ? lanes / ranks() : 0));

  const double slots = static_cast<double>(Band{design, design.bins_of(design.arcs)}.slots());
  double entries =
      (slots * lanes + (design.holds_out ? slots : 0)) * largest_share(2 * rows, 4, all);
  entries += 1.2 * levels(design) / ranks() *
             ((design.holds_out ? rows : 0) + (options_.values_only ? 0 : columns));
  entries +=
      2 * rows * (batches + 3 * (8 * threads * static_cast<double>(design.core) * lanes + columns));
  entries += 8 * threads * rows * columns;
  entries += (4 * own_lanes + 40) * n + static_cast<double>(design.steps());
  if (!options_.values_only) entries += batches * n;
  // One more stepper is the check's.
  return entry_bytes * entries + facts_.memory.table_bytes +
         (own_lanes / StateRow::width + 1) * facts_.memory.stepper_bytes;
}

double Planner::slot_bytes(const Design& design, Index slots) const {
  if (slots == 0) return 0;
  const auto n = static_cast<double>(facts_.size());
  const double rows =
      largest_share(n, resources_.block, resources_.shape.rows * resources_.shape.columns);
  const auto bank = static_cast<double>(slots * design.lanes);
  const auto wanted = static_cast<double>(options_.count.value_or(facts_.size()));
  const bool holds_all = slots >= Band{design, design.bins_of(design.arcs)}.slots();
  const double width = holds_all ? wanted : std::min(wanted, bank / 2);
  const double copies = is_checked_exactly(options_.check, static_cast<Index>(wanted)) ? 2.2 : 2;
  const double beside = static_cast<double>(design.pencil_bins() * design.lanes) +
                        64.0 * (resources_.threads + 3) + 128.0 * resources_.threads;
  const double entries =
      rows * (std::max(bank, copies * (width + 128)) + 8 * SlicedError::probes) + beside * width;
  return entry_bytes * entries;
}

Index Planner::least_slots(const Design& design) const {
  if (options_.values_only) return 0;
  const Index all = Band{design, design.bins_of(design.arcs)}.slots();
  if (!resources_.takes_slices) return all;
  // Each slice costs a series, so past this many the answer is to find more memory.
  constexpr Index most_slices = 256;
  const Index bins = design.arcs.size * design.core / most_slices;
  return std::min(all, Band{design, {0, Blocks::least_bins(design) + bins}}.slots());
}

double Planner::least_bytes(const Design& design) const {
  return bytes_beside_slots(design) + slot_bytes(design, least_slots(design));
}

Index Planner::slots(const Design& design) const {
  if (options_.values_only) return 0;
  double room = resources_.bytes - bytes_beside_slots(design);
  Index low = least_slots(design);
  Index high = Band{design, design.bins_of(design.arcs)}.slots();
  if (slot_bytes(design, high) <= room) return high;
  // The sinks work beside each slice.
  room *= 0.93;
  while (high - low > 1) {
    const Index middle = (low + high) / 2;
    (slot_bytes(design, middle) <= room ? low : high) = middle;
  }
  return low;
}

double Planner::bytes(const Design& design) const {
  return bytes_beside_slots(design) + slot_bytes(design, slots(design));
}

Index Planner::slices(const Design& design) const {
  const Range bins = design.bins_of(design.arcs);
  const Index fitting = slots(design);
  if (fitting == 0 || fitting >= Band{design, bins}.slots()) return 1;
  return ceil_divide(bins.size,
                     std::max<Index>(8, Band::widest(design, fitting) - 3 * design.pencil_bins()));
}

double Planner::work(const Design& design) const {
  // In nanoseconds of one core, of which a unit of the dense solver's work takes this many.
  constexpr double dense_unit = 0.38;
  const auto n = static_cast<double>(facts_.size());
  const double workers = ranks() * resources_.threads;
  const auto tiles = static_cast<double>(design.tiles());
  const auto passes = static_cast<double>(slices(design));
  const double row_steps = passes * static_cast<double>(design.steps()) * n;
  double time = row_steps * (0.15 * facts_.cost.per_entry + 2) * step_time(design) * workers;

  const auto columns = static_cast<double>(design.pencil_bins() * design.lanes);
  const auto rows = static_cast<double>(design.sketch_rows);
  const double rank = std::min(rows / 1.7, columns);
  time += static_cast<double>(design.arcs.size) * rank * (6 * rank * rank + 1.6 * rows * columns);
  if (options_.values_only) return time / dense_unit;

  const bool is_whole = slots(design) == design.bins;
  time += row_steps / static_cast<double>(design.stride()) * tiles * (is_whole ? 14 : 20);
  time += n * static_cast<double>(options_.count.value_or(facts_.size())) * (0.17 * columns + 35);
  return time / dense_unit;
}

Design with_more_lanes(Design design) {
  design.lanes *= 2;
  design.sketch_rows += design.sketch_rows / 8 * 4;
  return design;
}

Design with_more_arcs(Design design) {
  const Index all = design.bins / design.core;
  const Index more = design.arcs.size / 2 + 1;
  design.arcs = {design.arcs.first - more, design.arcs.size + 2 * more};
  if (design.arcs.size >= all) design.arcs = {-all / 2, all};
  return design;
}

Route filter_route(const OperatorFacts& facts, const Options& options, const Resources& resources) {
  const Planner planner{facts, options, resources};
  const Design design = planner.design_for({});
  Route route{.resources = resources, .method = Method::filter, .slices = planner.slices(design)};
  route.may_form_vectors = route.expects_vectors = !options.values_only;
  route.usual_bytes = planner.bytes(design);
  // One repair, if there is room. Beyond that the spectrum decides, which is not known yet.
  route.reserved_bytes = route.certain_bytes = std::max(
      route.usual_bytes, std::min(resources.bytes, planner.least_bytes(with_more_lanes(design))));
  route.work = planner.work(design);
  return route;
}

}  // namespace randdiag::filter
