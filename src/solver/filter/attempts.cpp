#include "solver/filter/attempts.hpp"

#include "core/text.hpp"
#include "solver/filter/survey.hpp"

namespace randdiag::filter {
namespace {

[[noreturn]] void give_up(const Task& task, const Attempt& attempt, Failure failure,
                          const std::string& cause) {
  task.saved.drop_pass();
  throw Unresolved{failure, cause, attempt.applications, attempt.passes};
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

}  // namespace

Attempt first_attempt(const Task& task) {
  if (const std::optional<Attempt> earlier = task.saved.attempt()) {
    require_room_for_saved_slices(task, *earlier);
    return *earlier;
  }
  task.hooks.announce("density of levels");
  const Survey survey = survey_density(task);
  Attempt attempt{.applications = survey.applications};
  if (!survey.is_resolved) {
    give_up(task, attempt, Failure::internal,
            "much of it is one degenerate level, or lies within a very narrow arc");
  }
  // Its sizes depend on the last bits of the density, so one rank decides.
  attempt.design = task.planner.design_for(survey.density);
  task.layout.ranks().broadcast(attempt.design);
  return attempt;
}

void with_repairs(const Task& task, Attempt& attempt, const std::function<void()>& find) {
  Design& design = attempt.design;
  for (std::string cause = "it is crowded";;) {
    if (design.lanes > tuning::most_lanes ||
        task.layout.ranks().any(task.planner.work(design) > task.limits.work)) {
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

}  // namespace randdiag::filter
