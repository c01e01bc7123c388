#include "solver/filter/attempts.hpp"

#include <numeric>

#include "core/text.hpp"
#include "solver/filter/series.hpp"

namespace randdiag::solver::filter {
namespace {

constexpr Index survey_tiles = tuning::fewest_lanes / tile_lanes;

[[noreturn]] void give_up(const Task& task, const Attempt& attempt, Failure failure,
                          const std::string& cause) {
  // With more memory, the same command goes on from what was saved.
  if (failure != Failure::resources) task.saved.drop_attempt();
  throw Unresolved{failure, cause, effort_of(attempt)};
}

void require_room_for_saved_slices(const Task& task, const Attempt& attempt) {
  // A slice that is only read needs no bank beside it.
  const Index fitting = task.slots(attempt.design) * attempt.design.lanes * 9 / 10;
  if (!task.resources.takes_slices || attempt.widest_slice <= fitting) return;
  throw Error{Failure::resources,
              fmt::format("the checkpoint has slices of {} eigenvectors, and only {} fit the "
                          "memory now; give this run as much as that one had, or another folder",
                          attempt.widest_slice, fitting)};
}

/// Appends ⟨x₀, xₜ⟩ for the next steps of the series.
void add_overlaps(const Communicator& ranks, Series& series, Index steps,
                  std::vector<Complex>& overlaps) {
  LocalMatrix<Complex> by_tile{survey_tiles, steps};
  series.for_each_tile([&](Index tile, Lanes& lanes) {
    for (Index step = 0; step < steps; ++step) {
      by_tile(series.own_tiles().first + tile, step) = lanes.step_and_correlate();
    }
  });
  ranks.sum_in_place(by_tile.entries());
  for (Index step = 0; step < steps; ++step) {
    const std::span<Complex> parts = by_tile.view().column(step);
    overlaps.push_back(std::reduce(parts.begin(), parts.end()));
  }
}

/// From a short series, which is longer as the spectrum is more crowded.
Density survey_density(const Task& task, Attempt& attempt) {
  const Communicator& ranks = task.layout.ranks();
  const Index n = task.a.size();
  Series series{task.layout,  *task.recurrence, task.a.facts(),
                survey_tiles, task.key,         "filter survey"};
  std::vector<Complex> overlaps;
  const double usual_steps = static_cast<double>(n) / tuning::levels_per_survey_step;
  for (double wanted = std::max(tuning::least_survey_steps, usual_steps);;) {
    while (const Index left = std::llround(wanted) - std::ssize(overlaps)) {
      add_overlaps(ranks, series, std::min(left, tuning::longest_batch), overlaps);
      if (task.hooks.store != nullptr) task.hooks.store->stop_if_asked("before the series");
    }
    attempt.applications = std::ssize(overlaps) * tuning::fewest_lanes;
    Density density;
    ranks.agree([&] { density = Density{overlaps, n}; });
    const double peak = ranks.max(highest_density_for(density, task.options, n));
    if (ranks.any(!(peak <= tuning::highest_density))) {
      give_up(task, attempt, Failure::internal,
              "much of it is one degenerate level, or lies within a very narrow arc");
    }
    if (peak * usual_steps <= tuning::survey_shortfall * wanted) return density;
    wanted = tuning::survey_excess * peak * usual_steps;
  }
}

}  // namespace

Attempt first_attempt(const Task& task) {
  if (const std::optional<Attempt> earlier = task.saved.attempt()) {
    require_room_for_saved_slices(task, *earlier);
    return *earlier;
  }
  task.hooks.announce("density of levels");
  Attempt attempt;
  // Its sizes depend on the last bits of the density, so one rank decides.
  attempt.design = task.planner.design_for(survey_density(task, attempt));
  task.layout.ranks().broadcast(attempt.design);
  return attempt;
}

void with_repairs(const Task& task, Attempt& attempt, const std::function<void()>& find) {
  Design& design = attempt.design;
  // A series that was begun is finished, whatever this run would have chosen.
  bool is_begun = task.saved.attempt().has_value();
  for (std::string cause = "it is crowded";;) {
    const Index most_lanes = std::max(tuning::most_lanes, task.options.lanes.value_or(0));
    if (!std::exchange(is_begun, false) &&
        (design.lanes > most_lanes ||
         task.layout.ranks().any(task.planner.work(design) > task.limits.work))) {
      give_up(task, attempt, Failure::internal, cause);
    }
    if (!task.fits(design)) {
      give_up(task, attempt, Failure::resources,
              fmt::format("{}, and to go on it needs {} on each rank", cause,
                          format_bytes(task.planner.least_bytes(design))));
    }
    try {
      return find();
    } catch (const Miss& miss) {
      cause = miss.what();
      design = miss.next;
    }
  }
}

}  // namespace randdiag::solver::filter
