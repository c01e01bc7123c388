#pragma once

#include "core/random.hpp"
#include "solver/filter/cost.hpp"
#include "solver/filter/filter.hpp"
#include "solver/filter/recurrence.hpp"
#include "solver/filter/saved.hpp"

namespace randdiag::solver::filter {

/// What stays the same through one solve. Making it is collective, and so is every call.
struct Task {
  const Operator& a;
  const Options& options;
  const Resources& resources;
  const Hooks& hooks;
  const Limits& limits;
  RandomKey key;
  std::unique_ptr<Recurrence> recurrence = recurrence_for(a);
  Layout layout{a.grid()};
  Planner planner{a.facts(), options, resources};
  Saved saved{hooks.store, layout};

  // The ranks' free memory differs, and the least decides.
  [[nodiscard]] Index slots(const Design& design) const {
    return layout.ranks().min(planner.slots(design));
  }
  [[nodiscard]] bool fits(const Design& design) const {
    return !layout.ranks().any(planner.least_bytes(design) > resources.bytes);
  }
  [[nodiscard]] bool can_add_lanes(const Design& design) const {
    return 2 * design.lanes <= tuning::most_lanes && fits(design.with_more_lanes());
  }
  /// They come with slices, and so are of no use to a caller who takes none.
  [[nodiscard]] std::optional<Levels> saved_levels(const Design& design) const {
    return resources.takes_slices ? saved.levels(design) : std::nullopt;
  }
};

}  // namespace randdiag::solver::filter
