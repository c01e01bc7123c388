#include "solver/filter/cost.hpp"

#include <algorithm>

#include "linalg/fourier.hpp"
#include "solver/check/check.hpp"
#include "solver/check/sliced_error.hpp"
#include "solver/filter/blocks.hpp"
#include "solver/filter/correlations/planner.hpp"
#include "solver/filter/sharing.hpp"

namespace randdiag::solver::filter {
namespace {

std::span<const tuning::Shape> shapes(const Options& options, bool is_rigid) {
  if (options.near) return is_rigid ? tuning::arc_rigid : tuning::arc_bunched;
  return is_rigid ? tuning::vectors_rigid : tuning::vectors_bunched;
}

Design design_of(const tuning::Shape& shape, Index lanes, const Options& options, Index size,
                 const Density& density) {
  Design design{.lanes = lanes,
                .holds_out = options.near.has_value(),
                .folds = shape.folds,
                .core = shape.core,
                .margin = shape.margin};
  const double peak = highest_density_for(density, options, size);
  const double crowding = std::max(peak / tuning::survey_noise, std::min(peak, 1.0));
  const double per_bin = as_real(design.fitted_lanes()) / shape.oversampling;
  const double half_arcs = std::ceil(as_real(size) * crowding / per_bin / as_real(2 * design.core));
  design.bins = 2 * design.core *
                linalg::fast_fourier_length(std::max<Index>(2, static_cast<Index>(half_arcs)));
  const double seen =
      std::min(as_real(size), (as_real(design.pencil_bins()) + 2 * design.reach()) * per_bin);
  const auto [linear, root, fixed] = tuning::sketch_rows;
  design.sketch_rows = static_cast<Index>(linear * seen + root * std::sqrt(seen) + fixed) / 4 * 4;

  // The arcs cover the stretch, with one to spare on each side.
  const Stretch stretch = wanted_stretch(density, options, size);
  const double width = design.bin_width() * as_real(design.core);
  const auto first = static_cast<Index>(std::floor(stretch.first / width)) - 1;
  const auto end = static_cast<Index>(std::ceil((stretch.first + stretch.length) / width)) + 2;
  return design.with_arcs({first, end - first});
}

}  // namespace

Design Planner::design_for(const Density& density) const {
  std::vector<Design> designs;
  for (const tuning::Shape& shape : shapes(options, density.is_rigid())) {
    // More lanes share the gates among more cores, and make the pencils larger.
    for (Index lanes = tuning::fewest_lanes; lanes < tuning::most_lanes; lanes *= 2) {
      designs.push_back(
          design_of(shape, options.lanes.value_or(lanes), options, facts.size(), density));
    }
  }
  return std::ranges::min(designs, {}, [&](const Design& design) {
    return std::pair{std::max(least_bytes(design), resources.bytes), work(design)};
  });
}

Index Planner::batch(const Design& design) const {
  if (design.stride() > 1 || options.values_only) return tuning::longest_batch / design.stride();
  const auto [entries, least] =
      facts.size() > tuning::long_vector ? tuning::long_batch : tuning::cached_batch;
  return std::clamp(entries / facts.size(), least, tuning::longest_batch);
}

double Planner::bytes_beside_slots(const Design& design) const {
  const double n = as_real(facts.size());
  const double threads = resources.threads;
  const double own_lanes = as_real(tile_lanes * ceil_divide(design.tiles(), ranks()));
  const auto exchange = [&](Index entries) {
    const double arriving_lanes = ranks() > 1 ? as_real(design.lanes) / ranks() : 0;
    return as_real(Exchange::rows_for(batch(design), entries)) * (own_lanes + arriving_lanes);
  };
  const double series = (tuning::lane_copies * own_lanes + tuning::probe_vectors) * n +
                        as_real(design.steps()) + exchange(design.sketch_entries()) +
                        (options.values_only ? 0 : exchange(facts.size()));

  const Index slots = Band{design}.slots();
  const double sketches =
      as_real(Bank::rows_for(design, slots) + (design.holds_out ? slots : 0)) *
      matrix::largest_share(as_real(design.sketch_entries()), tuning::sketch_block, ranks());

  const double fetched =
      as_real(design.bins_of({0, tuning::solved_arcs * resources.threads}).size * design.lanes);
  const double arcs =
      tuning::fetched_copies * fetched * as_real(design.sketch_entries()) +
      tuning::pencil_copies * threads * as_real(design.sketch_rows * design.pencil_columns());

  const double found =
      options.near ? std::min(n, as_real(design.arcs.size * design.core * design.lanes)) : n;
  const double levels = tuning::level_imbalance * found / ranks() *
                        as_real((design.holds_out ? design.sketch_rows : 0) +
                                (options.values_only ? 0 : design.pencil_columns()));
  // The check has a stepper too.
  return sizeof(Complex) * (series + sketches + arcs + levels) + facts.memory.bytes() +
         own_lanes / tile_lanes * facts.memory.stepper_bytes;
}

double Planner::slot_bytes(const Design& design, Index slots) const {
  if (slots == 0) return 0;
  const double rows = matrix::largest_share(as_real(facts.size()), resources.block, ranks());
  const Index wanted = options.count.value_or(facts.size());
  const double width = as_real(slots >= Band{design}.slots()
                                   ? wanted
                                   : std::min(wanted, Blocks::longest_slice(design, slots)));
  const double copies =
      is_checked_exactly(options.check, wanted) ? tuning::exact_slice_copies : tuning::slice_copies;
  // The slice takes the bank's place.
  const double vectors = std::max(as_real(Bank::rows_for(design, slots)),
                                  copies * (width + tuning::neighbour_vectors));
  const double beside = as_real(design.pencil_columns() + tuning::strip_rows * resources.threads) +
                        tuning::overlap_entries * (resources.threads + tuning::overlap_copies);
  return sizeof(Complex) *
         (rows * (vectors + tuning::probe_copies * SlicedError::probes) + beside * width);
}

Index Planner::least_slots(const Design& design) const {
  if (options.values_only) return 0;
  const Index all = Band{design}.slots();
  if (!resources.takes_slices) return all;
  const Index bins = design.arcs.size * design.core / tuning::most_slices;
  return std::min(all, Band{design, {0, Blocks::least_bins(design) + bins}}.slots());
}

Index Planner::slots(const Design& design) const {
  if (options.values_only) return 0;
  const double room = resources.bytes - bytes_beside_slots(design);
  Index low = least_slots(design);
  Index high = Band{design}.slots();
  if (slot_bytes(design, high) <= room) return high;
  while (high - low > 1) {
    const Index middle = (low + high) / 2;
    (slot_bytes(design, middle) <= tuning::slice_share * room ? low : high) = middle;
  }
  return low;
}

Index Planner::slices(const Design& design) const {
  const Index fitting = slots(design);
  if (fitting == 0 || fitting >= Band{design}.slots()) return 1;
  const Index new_bins =
      Band::widest(design, fitting) - tuning::repeated_pencils * design.pencil_bins();
  return ceil_divide(design.seen_bins().size, std::max(tuning::least_new_bins, new_bins));
}

double Planner::work(const Design& design) const {
  const double n = as_real(facts.size());
  const double row_steps = as_real(slices(design)) * as_real(design.steps()) * n;
  double time = row_steps / n * step_time(facts, resources, design.tiles());

  const double columns = as_real(design.pencil_columns());
  const double rows = as_real(design.sketch_rows);
  const double rank = std::min(rows / tuning::rows_per_rank, columns);
  time += as_real(design.arcs.size) * rank *
          (tuning::ns_per_cubed_rank * rank * rank + tuning::ns_per_pencil_entry * rows * columns);
  time += row_steps / as_real(design.stride()) * as_real(design.tiles()) *
          (slots(design) == design.bins ? tuning::ns_per_whole_fold : tuning::ns_per_partial_fold);
  time += n * as_real(options.count.value_or(facts.size())) *
          (tuning::ns_per_term * columns + tuning::ns_per_vector_entry);
  return time / tuning::ns_per_dense_work;
}

Route filter_route(const OperatorFacts& facts, const Options& options, const Resources& resources) {
  if (options.values_only) return correlations::Planner{facts, options, resources}.route();
  const Planner planner{facts, options, resources};
  const Design design = planner.design_for({});
  Route route{.resources = resources,
              .method = Method::filter,
              .slices = planner.slices(design),
              .lanes = design.lanes};
  route.usual_bytes = planner.bytes(design, planner.slots(design));
  // One repair, if there is room. Beyond that the spectrum decides, which is not known yet.
  route.reserved_bytes = route.certain_bytes = std::max(
      route.usual_bytes, std::min(resources.bytes, planner.least_bytes(design.with_more_lanes())));
  route.series_bytes = resources.shape.rows * resources.shape.columns * route.reserved_bytes;
  route.work = planner.work(design);
  return route;
}

}  // namespace randdiag::solver::filter
