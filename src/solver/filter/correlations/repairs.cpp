// The part of Search that chooses its next try, or gives up.
#include <fmt/format.h>

#include "core/text.hpp"
#include "linalg/fourier.hpp"
#include "solver/filter/correlations/search.hpp"

namespace randdiag::solver::filter::correlations {

// A longer series resolves a narrow band, and shows that by leaving less, or thinner clusters. A
// multiplet that is nearly degenerate needs more lanes.
void Search::repair(const std::string& cause, Unsolved left) {
  const Unsolved before = std::exchange(progress_.unsolved, left);
  const double overfilling =
      fewest_levels(left.cluster, design_.lanes) / as_real(cluster_bins * design_.lanes);
  const bool has_helped =
      left.length < before.length / 3 || (overfilling > 1 && left.cluster < 0.75 * before.cluster);
  const bool fits_lanes = left.cluster < tuning::most_lanes;
  if (fits_lanes && !has_helped && ++progress_.repairs > tuning::longer_series) {
    return add_lanes(left.cluster, cause);
  }
  lengthen(std::clamp(overfilling, tuning::least_growth, fits_lanes ? 2 : tuning::most_growth),
           cause);
}

void Search::lengthen(double factor, const std::string& cause) {
  const double steps = factor * static_cast<double>(design_.steps);
  if (density_for(steps) > filter::tuning::highest_density &&
      design_.steps > 16 * planner_.steps_for(design_, 0)) {
    give_up(Failure::internal, "many of its levels lie within a very narrow arc");
  }
  design_.steps = linalg::fast_fourier_length(std::llround(steps));
  arcs_.drop_above(tuning::safe_strain);
  require_room(cause);
}

void Search::add_lanes(const Multiplet& one, const std::string& cause) {
  if (fewest_levels(one.weight, design_.lanes) > tuning::most_lanes) {
    give_up(Failure::internal, cause);
  }
  add_lanes(one.weight, cause);
}

void Search::add_lanes(double levels, const std::string& cause) {
  if (design_.lanes == tuning::most_lanes) give_up(Failure::internal, cause);
  const Index ample =
      tile_lanes * ceil_divide(std::llround(tuning::lanes_for_each_copy * levels), tile_lanes);
  begin_series(std::min(std::max(ample, 2 * design_.lanes), tuning::most_lanes));
  require_room(cause);
}

void Search::require_memory(const std::string& cause) const {
  const double bytes = ranks_.max(planner_.bytes(design_));
  if (!ranks_.any(bytes > task_.resources.bytes)) return;
  give_up(Failure::resources,
          fmt::format("{}, and to go on it needs {} on each rank", cause, format_bytes(bytes)));
}

void Search::require_room(const std::string& cause) const {
  if (ranks_.any(planner_.work(design_) > task_.limits.work)) give_up(Failure::internal, cause);
  require_memory(cause);
}

void Search::give_up(Failure failure, const std::string& cause) const {
  // With more memory, the same command goes on from what was saved.
  if (store_ != nullptr && failure != Failure::resources) drop_search(*store_);
  throw Unresolved{failure, cause, effort()};
}

}  // namespace randdiag::solver::filter::correlations
