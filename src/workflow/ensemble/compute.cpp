#include "workflow/ensemble/compute.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <tuple>

#include "core/text.hpp"
#include "solver/diagonalize.hpp"
#include "workflow/checkpoint/stop_request.hpp"
#include "workflow/ensemble/journal.hpp"
#include "workflow/ensemble/measure.hpp"
#include "workflow/ensemble/reference.hpp"

namespace randdiag::workflow {
namespace {

/// Shows a line when 5% more is done, or after a while, so that a log stays short.
std::function<void(const EnsembleProgress&)> progress_lines(const Run& run) {
  return [&run, shown = Index{-1},
          since = parallel::Stopwatch{}](const EnsembleProgress& now) mutable {
    const double pause = 20 * (now.finished - shown) >= now.total ? 1 : 10;
    if (shown >= 0 && (now.finished == shown || since.seconds() < pause)) return;
    const std::string left =
        now.seconds_left ? fmt::format(", about {} left", format_duration(*now.seconds_left)) : "";
    run.phase(fmt::format("{} of {} realizations done, in {}{}", now.finished, now.total,
                          counted(now.groups, "group"), left));
    shown = now.finished;
    since = {};
  };
}

/// All but those that rank 0 has `saved`. Collective.
std::vector<RealizationId> pending(const Communicator& ranks, const ParameterSweep& sweep,
                                   const std::vector<Realization>& saved) {
  std::vector<char> is_saved(sweep.realization_count());
  for (const Realization& one : saved) is_saved[position_of(sweep, one)] = 1;
  ranks.broadcast(is_saved);
  const Index at_each_point = sweep.request().sweep.realizations;
  std::vector<RealizationId> tasks;
  for (Index position = 0; position < std::ssize(is_saved); ++position) {
    RandomKey key = sweep.request().model.key;
    key.realization += position % at_each_point;
    if (is_saved[position] == 0) tasks.push_back({position / at_each_point, key});
  }
  return tasks;
}

/// Puts `all` realizations into the points of the `ensemble`, in order.
void fill_points(Ensemble& ensemble, const ParameterSweep& sweep, std::vector<Realization> all,
                 MeasuredShapes& shapes) {
  if (std::ssize(all) != sweep.realization_count()) {
    throw Error{Failure::internal, fmt::format("{} of {} realizations came back", all.size(),
                                               sweep.realization_count())};
  }
  std::ranges::sort(all, {}, [&](const Realization& one) { return position_of(sweep, one); });
  for (const observables::Quantity& quantity : all.front().measured)
    ensemble.measured.push_back(quantity.name);
  for (Realization& one : all) {
    Point& point = ensemble.points[one.point];
    const Point& outline = sweep.outline().points[one.point];
    shapes.add(one, outline);
    if (point.realizations.empty()) {
      for (const Realization& reference : point.references) shapes.add(reference, outline);
      std::ranges::copy(one.measured, std::back_inserter(point.quantities));
    }
    if (one.mark && sweep.is_reference({one.point, one.key}) &&
        std::ssize(point.signatures) < sweep.reference_count(one.point)) {
      point.signatures.push_back(one.mark->signature);
    }
    ensemble.pooling = std::max(ensemble.pooling, one.pooling);
    point.add(std::move(one));
  }
}

Error stopped(const ParameterSweep& sweep, Index saved) {
  const OptionalPath& folder = sweep.request().checkpoint;
  if (!folder) return {Failure::stopped, "the ensemble was interrupted"};
  return {Failure::stopped,
          fmt::format("stopped on request, with {} of {} realizations saved in {}; the same "
                      "command continues from there",
                      saved, sweep.realization_count(), folder->string())};
}

}  // namespace

ComputedEnsemble compute_ensemble(Run& run, const ParameterSweep& sweep, const Groups& groups) {
  const Communicator& ranks = run.ranks();
  const Request& request = sweep.request();
  ComputedEnsemble result;
  const auto show = run.progress().realizations ? run.progress().realizations : progress_lines(run);
  bool adds_realizations = false;
  const Progress progress{.realizations =
                              [&](EnsembleProgress now) {
                                if (!adds_realizations) now = {.groups = now.groups};
                                show({result.resumed + now.finished, sweep.realization_count(),
                                      now.groups, now.seconds_left});
                              },
                          .is_interrupted =
                              [&] {
                                return (request.checkpoint && stop_requested()) ||
                                       run.progress().is_interrupted();
                              }};
  const DealAll run_all = [&](const std::vector<RealizationId>& tasks, const Groups::Work& work) {
    if (groups.run(tasks, work, progress) < std::ssize(tasks)) throw stopped(sweep, result.resumed);
  };

  std::optional<CheckpointDirectory> folder;
  std::optional<Journal> journal;
  std::vector<Realization> mine;
  if (request.checkpoint) {
    folder.emplace(ranks, *request.checkpoint, sweep.checkpoint_identity(), request.solver.seed);
    journal.emplace(*folder, ranks.rank());
    std::vector<Realization> unfinished;
    ranks.on_root([&] {
      Journal::Recovered recovered = journal->recover(sweep);
      mine = std::move(recovered.realizations);
      unfinished = std::move(recovered.unfinished);
      if (!recovered.damaged) return;
      run.warn(fmt::format("a part of the checkpoint in {} was damaged, and was computed again",
                           folder->path().string()));
    });
    result.resumed = ranks.sum(std::ssize(mine));
    confirm_saved(ranks, sweep, run_all, *folder, mine, unfinished);
    ranks.on_root([&] { journal->start_with(mine); });
  }
  result.seed = folder ? folder->seed() : solver::agreed_seed(ranks, request.solver.seed);
  const bool has_unmarked = std::ranges::any_of(mine, [](const auto& one) { return !one.mark; });
  result.ensemble = outline_with_reference(ranks, sweep, run_all, ranks.any(has_unmarked));

  std::mutex mutex;
  MeasuredShapes shapes;
  const auto compute = [&](const Grid& grid, double bytes, RealizationId task) {
    Realization realization =
        sweep.compute(grid, bytes, task, result.seed, folder ? &*folder : nullptr);
    grid.all().on_root([&] {
      const std::scoped_lock lock{mutex};
      shapes.add(realization, sweep.outline().points[task.point]);
      if (journal) journal->append(realization);
      if (realization.resumed_parts.value_or(0) > 0) ++result.continued;
      mine.push_back(std::move(realization));
    });
  };
  adds_realizations = true;
  try {
    std::ignore = groups.run(pending(ranks, sweep, mine), compute, progress);
  } catch (const Error& error) {
    if (error.failure() != Failure::stopped) throw;
  }
  if (journal) ranks.agree([&] { journal->flush(); });
  const Index done = ranks.sum(std::ssize(mine));
  if (done < sweep.realization_count()) throw stopped(sweep, done);
  result.continued = ranks.sum(result.continued);

  std::vector<Realization> all = gather(ranks, std::move(mine));
  ranks.on_root([&] { fill_points(result.ensemble, sweep, std::move(all), shapes); });
  return result;
}

}  // namespace randdiag::workflow
