#include "solver/filter/correlations/planner.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "linalg/fourier.hpp"
#include "solver/filter/correlations/prediction.hpp"
#include "solver/filter/correlations/tuning.hpp"
#include "solver/filter/result.hpp"
#include "solver/filter/sharing.hpp"

namespace randdiag::solver::filter::correlations {
namespace {

/// So that an arc sees well under the whole circle, and a part's check reaches over a fraction.
constexpr double fewest_steps = 64;
constexpr double fewest_steps_of_part = 1024;

/// For each level: on every rank, and on rank 0 its line in an arc and in the list, its angle, and
/// the result once more.
constexpr double result_bytes = sizeof(Complex) + sizeof(double);
constexpr double bytes_for_each_level = 2 * sizeof(Line) + sizeof(long double) + result_bytes;
/// For each state on rank 0, of the searches for structure and symmetries before the series.
constexpr double screening_bytes = 400;

Index columns_of(Index lanes, Shape shape) { return lanes * (shape.core + 2 * shape.margin + 1); }

}  // namespace

double Planner::tolerance() const {
  return std::clamp(tuning::share_of_guarantee * guarantee(facts.size()), tuning::least_tolerance,
                    tuning::largest_tolerance);
}

Index Planner::steps_for(const Design& design, double density) const {
  const double resolving =
      design.oversampling * density * as_real(facts.size()) / as_real(design.lanes);
  // A bin is narrower as the series is longer, and so is the error that rounding leaves.
  const auto [always, if_short] = tuning::rounding_in_bins;
  const double in_bins = always + if_short / std::pow(design.oversampling - 1, 2);
  const double accurate = 2 * std::numbers::pi * in_bins / tolerance();
  return linalg::fast_fourier_length(std::llround(
      std::max({resolving, accurate, options.near ? fewest_steps_of_part : fewest_steps})));
}

double Planner::series_time(const Design& design) const {
  return step_time(facts, resources, design.lanes / tile_lanes) *
         (design.is_halved ? tuning::halved_step / 2 : 1);
}

double Planner::arc_time(Index lanes, Shape shape, double oversampling) const {
  const double columns = as_real(columns_of(lanes, shape));
  const double rank = std::min({columns, as_real(facts.size()),
                                columns / oversampling + tuning::leaking_bins * as_real(lanes)});
  return rank * rank *
             (tuning::ns_per_cubed_rank * rank + tuning::ns_per_squared_rank +
              tuning::ns_per_factor_term * columns) +
         tuning::ns_per_gram_entry * columns * columns;
}

Shape Planner::shape_for(const Design& design, double oversampling, double widening) const {
  const double in_bins = tolerance() * as_real(design.steps) / (2 * std::numbers::pi);
  const double mean_margin = widening * std::log(tuning::aim_below_tolerance / in_bins) /
                             (tuning::decay_rate * std::log(oversampling));
  const auto with_core = [&](Index core) {
    const double half = as_real(core) / 2;
    // A longer core does not make up for less than half of it.
    const double margin = std::max(
        {std::hypot(half, mean_margin) - half, mean_margin / 2, widening * tuning::least_margin});
    return Shape{core, std::min<Index>(std::llround(margin), design.steps / 4)};
  };
  const auto for_each_bin = [&](Shape shape) {
    return arc_time(design.lanes, shape, oversampling) / as_real(shape.core);
  };
  Shape best = with_core(1);
  for (Shape next = best; next.core <= design.steps / 4; next = with_core(next.core * 9 / 8 + 1)) {
    if (columns_of(design.lanes, next) > tuning::most_pencil_columns) break;
    if (for_each_bin(next) < for_each_bin(best)) best = next;
  }
  return best;
}

Index Planner::arcs_at_once(const Design& design) const {
  const Shape shape = shape_for(design, design.oversampling);
  const double entries = std::pow(as_real(columns_of(design.lanes, shape)), 2);
  return resources.threads * static_cast<Index>(1 + tuning::entries_for_each_round / entries);
}

Design Planner::design_for(std::optional<Index> lanes, bool is_symmetric) const {
  Design best;
  std::pair least{HUGE_VAL, HUGE_VAL};
  // More tiles than cores gain nothing.
  const Index most = lanes.value_or(std::min(tile_lanes * cores(), tuning::most_lanes));
  for (Index some = lanes.value_or(tile_lanes); some <= most; some += tile_lanes) {
    // The products of more lanes would cost what the steps gain, and need messages.
    const bool is_halved = is_symmetric && some == tile_lanes && (lanes || resources.nodes == 1);
    for (const double oversampling : tuning::oversamplings) {
      Design design{some, is_halved, oversampling};
      design.steps = steps_for(design, 1);
      const std::pair cost{std::max(bytes(design), resources.bytes), work(design)};
      if (best.steps > 0 && !(cost < least)) continue;
      best = design;
      least = cost;
    }
  }
  return best;
}

double Planner::bytes(const Design& design) const {
  constexpr double row = sizeof(basis::StateRow);
  const double n = as_real(facts.size());
  const double on_node = as_real(ceil_divide(ranks(), resources.nodes));
  const double tiles = as_real(ceil_divide(design.lanes / tile_lanes, resources.nodes));
  const double steps = as_real(design.steps + held_out_steps(design.steps, !options.near));
  const double record = tiles * row * as_real(design.lanes) * steps;
  const double lanes = tiles * row * n;
  const double halving =
      2 * facts.memory.table_bytes + basis::Stepper::multiplying_bytes_for_each_row * n;
  const double steppers = tiles * facts.memory.stepper_bytes + (design.is_halved ? halving : 0);
  // The tables are twice the record. A save may come then, with two more of it and of the lanes.
  const double series = steppers + 3 * lanes + 5 * record + bytes_for_each_level * n;

  const Shape shape = shape_for(design, design.least_oversampling(), tuning::wider_margin);
  const double columns = as_real(columns_of(design.lanes, shape));
  const double round = std::min(as_real(arcs_at_once(design) * ranks()),
                                steps / as_real(shape.core) + as_real(cores()));
  const double fetched = 2 * sizeof(Complex) * round * columns * as_real(design.lanes);
  const double arcs =
      3 * fetched / as_real(std::min<Index>(resources.nodes, design.lanes / tile_lanes)) +
      3 * sizeof(Complex) * on_node * resources.threads * columns * columns;
  return facts.memory.bytes() + result_bytes * n + sizeof(Complex) * steps +
         std::max(series + arcs, screening_bytes * n) / on_node;
}

double Planner::work(const Design& design) const {
  const double n = as_real(facts.size());
  const double bins = as_real(design.steps);
  const double steps = bins + as_real(held_out_steps(design.steps, !options.near));
  const double series = steps * series_time(design);

  const double share =
      options.near ? as_real(*options.count) / n + 2 * prediction_reach(design.steps) : 1;
  const double oversampling = std::max(design.oversampling, bins * as_real(design.lanes) / n);
  const Shape shape = shape_for(design, oversampling);
  const double workers = as_real(cores());
  const double rounds = std::ceil(std::min(share, 1.0) * bins / as_real(shape.core) / workers);
  return (series + rounds * workers * arc_time(design.lanes, shape, oversampling)) /
         filter::tuning::ns_per_dense_work;
}

bool Planner::is_worth_widening(const Design& design, Index arcs, double widening) const {
  const Shape shape = shape_for(design, design.oversampling, widening);
  return columns_of(design.lanes, shape) <= tuning::most_widened_columns &&
         as_real(std::max(arcs, cores())) * arc_time(design.lanes, shape, design.oversampling) <
             (tuning::least_growth - 1) * as_real(design.steps) * series_time(design);
}

Route Planner::route() const {
  const Design design = design_for(options.lanes, facts.cost.has_symmetric_frame);
  Route route{.resources = resources, .method = Method::filter, .lanes = design.lanes};
  route.may_form_vectors = route.expects_vectors = false;
  route.usual_bytes = bytes(design);
  // A longer series, if there is room. Beyond that the spectrum decides, which is not known yet.
  Design longer = design;
  longer.steps *= 2;
  route.reserved_bytes = route.certain_bytes =
      std::max(route.usual_bytes, std::min(resources.bytes, bytes(longer)));
  const double rows = as_real(facts.size() + longer.steps * design.lanes);
  route.series_bytes = sizeof(Complex) * as_real(design.lanes) * rows + sizeof(Line) * rows;
  route.work = work(design);
  return route;
}

}  // namespace randdiag::solver::filter::correlations
