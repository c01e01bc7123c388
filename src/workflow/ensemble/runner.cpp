#include "workflow/ensemble/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <nlohmann/json.hpp>

#include "randdiag/core/error.hpp"
#include "workflow/checkpoint/stop_request.hpp"
#include "workflow/ensemble/journal.hpp"
#include "workflow/ensemble/measure.hpp"
#include "workflow/ensemble/reference.hpp"

namespace randdiag {
namespace {

class Runner {
 public:
  Runner(const Communicator& ranks, const Study& study, const Groups& groups,
         const Progress& progress)
      : ranks_{ranks},
        study_{study},
        checkpoint_{study.request().checkpoint},
        progress_{progress},
        dealer_{ranks, study, groups,
                [this] { return (journal_ && stop_requested()) || progress_.is_interrupted(); }} {}

  EnsembleRun run() {
    const std::vector<Task> tasks = resume();
    const bool has_unmarked =
        std::ranges::any_of(mine_, [](const Realization& one) { return !one.mark; });
    run_.ensemble = outline_with_reference(ranks_, study_, aside_, ranks_.any(has_unmarked));
    clock_ = {};
    const Index done = dealer_.deal(tasks, std::bind_front(&Runner::run_task, this),
                                    std::bind_front(&Runner::show_progress, this));
    ranks_.agree([&] {
      if (journal_) journal_->flush();
    });
    if (done < std::ssize(tasks)) stop(done);
    collect();
    return std::move(run_);
  }

 private:
  /// Settles the seed, and gives the realizations that are not finished.
  std::vector<Task> resume() {
    const Request& request = study_.request();
    std::vector<char> finished(study_.realization_count());
    if (checkpoint_) {
      const CheckpointDirectory& folder =
          folder_.emplace(ranks_, *checkpoint_, study_.checkpoint_identity(), request.solver.seed);
      run_.seed = folder.seed();
      take_saved(folder, finished);
    } else {
      run_.seed = request.solver.seed ? *request.solver.seed : fresh_seed();
      ranks_.broadcast(run_.seed);
    }
    std::vector<Task> tasks;
    for (Index position = 0; position < std::ssize(finished); ++position) {
      RandomKey key = request.model.key;
      key.realization += position % request.sweep.realizations;
      if (finished[position] == 0) tasks.push_back({position / request.sweep.realizations, key});
    }
    return tasks;
  }

  void take_saved(const CheckpointDirectory& folder, std::vector<char>& finished) {
    const Journal& journal = journal_.emplace(folder, ranks_.rank());
    ranks_.on_root([&] {
      Journal::Recovered recovered = journal.recover(study_);
      mine_ = std::move(recovered.realizations);
      for (const Realization& realization : mine_) finished[position_of(study_, realization)] = 1;
      if (!recovered.damaged) return;
      run_.warnings.push_back(
          fmt::format("a part of the checkpoint in {} was damaged, and was computed again",
                      folder.path().string()));
    });
    ranks_.broadcast(finished);
    run_.resumed = std::ranges::count(finished, 1);
    confirm_saved(ranks_, study_, aside_, folder, mine_);
    ranks_.on_root([&] { journal.start_with(mine_); });
  }

  void run_task(const Grid& grid, double bytes, Task task) {
    Realization realization = study_.compute(grid, bytes, task, run_.seed);
    grid.all().on_root([&] {
      const std::scoped_lock turn{keeping_};
      shapes_.add(realization, study_.outline().points[task.point]);
      if (journal_) journal_->append(realization);
      mine_.push_back(std::move(realization));
    });
  }

  void show_progress(Tally done, double total_cost, int groups) const {
    EnsembleProgress progress{run_.resumed + done.realizations, study_.realization_count(), groups};
    if (done.cost > 0) {
      progress.seconds_left = clock_.seconds() * std::max(0.0, total_cost / done.cost - 1);
    }
    progress_.realizations(progress);
  }

  void collect() {
    std::vector<Realization> all = gather(ranks_, std::move(mine_));
    Ensemble& ensemble = run_.ensemble;
    ranks_.on_root([&] {
      if (std::ssize(all) != study_.realization_count()) {
        throw Error{Failure::internal, fmt::format("{} of {} realizations came back", all.size(),
                                                   study_.realization_count())};
      }
      std::ranges::sort(all, {}, [&](const Realization& one) { return position_of(study_, one); });
      for (const Quantity& quantity : all.front().measured)
        ensemble.measured.push_back(quantity.name);
      for (Realization& realization : all) {
        Point& point = ensemble.points[realization.point];
        const Point& outline = study_.outline().points[realization.point];
        shapes_.add(realization, outline);
        if (point.realizations.empty()) {
          for (const Realization& reference : point.references) shapes_.add(reference, outline);
          std::ranges::copy(realization.measured, std::back_inserter(point.quantities));
        }
        if (realization.mark && study_.is_reference({realization.point, realization.key}) &&
            std::ssize(point.signatures) < study_.reference_count(realization.point)) {
          point.signatures.push_back(realization.mark->signature);
        }
        ensemble.pooling = std::max(ensemble.pooling, realization.pooling);
        point.add(std::move(realization));
      }
    });
  }

  [[noreturn]] void stop(Index done) const {
    if (!checkpoint_) throw Error{Failure::stopped, "the ensemble was interrupted"};
    throw Error{Failure::stopped,
                fmt::format("stopped on request, with {} of {} realizations saved in {}; the same "
                            "command continues from there",
                            run_.resumed + done, study_.realization_count(),
                            checkpoint_.value_or("").string())};
  }

  Communicator ranks_;
  const Study& study_;
  const OptionalPath& checkpoint_;
  const Progress& progress_;
  Dealer dealer_;
  /// For work that adds no realization.
  DealAll aside_ = [this](std::vector<Task> tasks, const Dealer::Work& work) {
    const Index count = std::ssize(tasks);
    const auto show = [&](Tally, double, int groups) { show_progress({}, 0, groups); };
    if (dealer_.deal(std::move(tasks), work, show) < count) stop(0);
  };
  std::optional<CheckpointDirectory> folder_;
  std::optional<Journal> journal_;
  Stopwatch clock_;
  std::mutex keeping_;
  std::vector<Realization> mine_;
  MeasuredShapes shapes_;
  EnsembleRun run_;
};

}  // namespace

EnsembleRun run_study(const Communicator& ranks, const Study& study, const Groups& groups,
                      const Progress& progress) {
  return Runner{ranks, study, groups, progress}.run();
}

}  // namespace randdiag
