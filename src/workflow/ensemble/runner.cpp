#include "workflow/ensemble/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <thread>

#include <atomic>
#include <mutex>
#include "randdiag/core/error.hpp"
#include "randdiag/linalg/workers.hpp"
#include "randdiag/workflow/stop_request.hpp"
#include "workflow/ensemble/journal.hpp"
#include "workflow/ensemble/measure.hpp"
#include "workflow/ensemble/relay.hpp"

namespace randdiag {
namespace {

void rest() { std::this_thread::sleep_for(std::chrono::milliseconds{2}); }

class Runner {
 public:
  Runner(const Communicator& ranks, const Study& study, const Groups& groups,
         const Progress& progress)
      : ranks_{ranks.duplicate()},
        study_{study},
        groups_{groups},
        checkpoint_{study.request().checkpoint},
        progress_{progress} {}

  EnsembleRun run() {
    list_tasks(resume());
    clock_ = {};
    for (const Stage& stage :
         stages_for(batches(), ranks_.size() * groups_.threads, groups_.may_grow)) {
      groups_.threads > 1 && stage.groups > 1 ? run_on_threads(stage) : run_stage(stage);
      if (done_.realizations < std::ssize(tasks_) && ranks_.any(asked_to_stop())) stop();
    }
    collect();
    return std::move(run_);
  }

 private:
  /// Settles the seed, and gives for each realization whether it is finished.
  std::vector<char> resume() {
    const std::optional<std::uint64_t> seed = study_.request().solver.seed;
    std::vector<char> finished(study_.realization_count());
    if (!checkpoint_) {
      run_.seed = seed ? *seed : fresh_seed();
      ranks_.broadcast(run_.seed);
      return finished;
    }
    const CheckpointDirectory& folder =
        folder_.emplace(ranks_, *checkpoint_, study_.checkpoint_identity(), seed);
    const Journal& journal = journal_.emplace(folder, ranks_.rank());
    run_.seed = folder.seed();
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
    return finished;
  }

  /// The largest come first: what is wrong with them shows early, and the small ones fill the end.
  void list_tasks(const std::vector<char>& finished) {
    for (Index point = 0; point < study_.point_count(); ++point) {
      const Resources resources{default_grid_shape(groups_.smallest[point]), groups_.block,
                                groups_.bytes};
      work_.push_back(study_.route(point, resources).work);
    }
    const Index each = study_.request().sweep.realizations;
    for (Index position = 0; position < std::ssize(finished); ++position) {
      if (finished[position] != 0) continue;
      tasks_.push_back({position / each, position % each});
      total_cost_ += work_[tasks_.back().point];
    }
    std::ranges::stable_sort(tasks_, std::greater{}, [&](Task task) { return size_of(task); });
  }

  [[nodiscard]] std::vector<Batch> batches() const {
    std::vector<Batch> found;
    for (const Task task : tasks_) {
      if (found.empty() || found.back().size != size_of(task)) found.push_back({size_of(task)});
      Batch& batch = found.back();
      ++batch.tasks;
      const auto& smallest = groups_.threads > 1 ? groups_.fewest_threads : groups_.smallest;
      batch.smallest_group = std::max(batch.smallest_group, smallest[task.point]);
    }
    return found;
  }

  void run_stage(const Stage& stage) {
    // Neighbouring ranks, which tend to share a node.
    const auto number = static_cast<int>(Index{ranks_.rank()} * stage.groups / ranks_.size());
    const Communicator group = ranks_.split(number, ranks_.rank());
    const Communicator leaders = ranks_.split(group.is_root() ? 0 : 1, ranks_.rank());
    const Grid grid{group.handle(), default_grid_shape(group.size()), groups_.block};
    std::optional<Relay> relay;
    if (group.is_root()) relay.emplace(leaders);
    show_progress(stage, {});

    std::optional<Error> failure;
    Tally by_group;
    bool halt = false;
    for (Index k = stage.tasks.first + number; k < stage.tasks.end() && !halt; k += stage.groups) {
      Tally more;
      failure = group.failure_of([&] { more = run_task(grid, groups_.bytes, tasks_[k]); });
      halt = group.any(failure || asked_to_stop());
      if (relay) {
        by_group += more;
        halt = relay->report(more, halt);
        show_progress(stage, relay->total());
      }
      group.broadcast(halt);
    }
    while (relay && !relay->finish()) {
      show_progress(stage, relay->total());
      rest();
    }

    ranks_.agree([&] {
      if (failure) throw Error{*failure};
      if (journal_) journal_->flush();
    });
    done_ += {ranks_.sum(by_group.realizations), ranks_.sum(by_group.cost)};
    show_progress(stage, {});
  }

  /// Each thread of a lone rank is a group.
  void run_on_threads(const Stage& stage) {
    std::atomic<Index> next = stage.tasks.first;
    std::atomic<bool> halt = false;
    std::atomic<Index> finished = 0;
    std::atomic<double> cost = 0;
    const auto take_tasks = [&](Index /*group*/, int worker) {
      const Grid grid{ranks_.handle(), {}, groups_.block};
      for (Index k = next++; k < stage.tasks.end() && !halt; k = next++) {
        cost += run_task(grid, groups_.bytes / stage.groups, tasks_[k]).cost;
        ++finished;
        if (worker > 0) continue;
        show_progress(stage, {finished, cost});
        if (asked_to_stop()) halt = true;
      }
    };
    show_progress(stage, {});
    parallel_for(stage.groups, [&](Index group, int worker) {
      try {
        take_tasks(group, worker);
      } catch (...) {
        halt = true;
        throw;
      }
    });
    if (journal_) journal_->flush();
    done_ += {finished, cost};
    show_progress(stage, {});
  }

  Tally run_task(const Grid& grid, double bytes, Task task) {
    Realization realization = study_.compute(grid, bytes, task.point, task.offset, run_.seed);
    grid.all().on_root([&] {
      const std::scoped_lock turn{keeping_};
      shapes_.add(realization, study_.outline().points[task.point]);
      if (journal_) journal_->append(realization);
      mine_.push_back(std::move(realization));
    });
    return {1, work_[task.point]};
  }

  void show_progress(const Stage& stage, Tally in_stage) const {
    if (!ranks_.is_root()) return;
    const Tally done = in_stage += done_;
    EnsembleProgress progress{run_.resumed + done.realizations, study_.realization_count(),
                              stage.groups};
    if (done.cost > 0) {
      progress.seconds_left = clock_.seconds() * std::max(0.0, total_cost_ / done.cost - 1);
    }
    progress_.realizations(progress);
  }

  void collect() {
    std::vector<Realization> all = gather(ranks_, std::move(mine_));
    run_.ensemble = study_.outline();
    ranks_.on_root([&] {
      if (std::ssize(all) != study_.realization_count()) {
        throw Error{Failure::internal, fmt::format("{} of {} realizations came back", all.size(),
                                                   study_.realization_count())};
      }
      std::ranges::sort(all, {}, [&](const Realization& one) { return position_of(study_, one); });
      for (const Quantity& quantity : all.front().measured)
        run_.ensemble.measured.push_back(quantity.name);
      for (Realization& realization : all) {
        Point& point = run_.ensemble.points[realization.point];
        shapes_.add(realization, study_.outline().points[realization.point]);
        if (point.realizations.empty())
          std::ranges::copy(realization.measured, std::back_inserter(point.quantities));
        point.add(std::move(realization));
      }
    });
  }

  [[noreturn]] void stop() const {
    if (!checkpoint_) throw Error{Failure::stopped, "the ensemble was interrupted"};
    throw Error{Failure::stopped,
                fmt::format("stopped on request, with {} of {} realizations saved in {}; the same "
                            "command continues from there",
                            run_.resumed + done_.realizations, study_.realization_count(),
                            checkpoint_.value_or("").string())};
  }

  [[nodiscard]] bool asked_to_stop() const {
    return (journal_ && stop_requested()) || progress_.is_interrupted();
  }
  [[nodiscard]] Index size_of(Task task) const { return study_.facts(task.point).size(); }

  Communicator ranks_;
  const Study& study_;
  const Groups& groups_;
  const OptionalPath& checkpoint_;
  const Progress& progress_;
  std::optional<CheckpointDirectory> folder_;
  std::optional<Journal> journal_;
  std::vector<Task> tasks_;
  /// Of a realization at each point. Only the time left depends on it.
  std::vector<double> work_;
  double total_cost_ = 0;
  Tally done_;  ///< In the stages that have ended.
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
