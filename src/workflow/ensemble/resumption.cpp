#include "workflow/ensemble/resumption.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>

#include "workflow/ensemble/agreement.hpp"

namespace randdiag {
namespace {

class Confirmation {
 public:
  Confirmation(const Communicator& ranks, const Study& study, const DealAll& deal,
               const CheckpointDirectory& folder, std::vector<Realization>& saved)
      : ranks_{ranks}, study_{study}, deal_{deal}, folder_{folder} {
    for (Realization& one : saved) at_points_[one.point].push_back(&one);
  }

  void confirm_operators() const {
    std::vector<const Realization*> firsts;
    std::vector<const Realization*> others;
    for (const auto& [point, saved] : at_points_) {
      for (const Realization* one : saved) {
        if (!one->mark) continue;
        if (firsts.empty() || firsts.back()->point != point) {
          firsts.push_back(one);
        } else if (study_.facts(point).random) {
          others.push_back(one);
        }
      }
    }
    // One realization stands for all, if they come from one description that has not changed.
    if (!confirm_marks(firsts) || study_.request().model.factory) confirm_marks(others);
  }

  void confirm_values() {
    std::vector<Task> tasks = to_solve_again();
    ranks_.broadcast(tasks);
    const std::vector<Realization> again =
        compute_all(ranks_, study_, deal_, tasks, folder_.seed());
    std::vector<Task> doubtful;
    ranks_.on_root([&] {
      for (const Realization& fresh : again) {
        confirm_pooling(fresh);
        if (difference_from_saved(fresh, fresh)) doubtful.push_back({fresh.point, fresh.key});
      }
    });
    ranks_.broadcast(doubtful);
    const std::vector<Realization> reseeded =
        compute_all(ranks_, study_, deal_, doubtful, folder_.seed() + 1);
    ranks_.on_root([&] {
      for (const Realization& other : reseeded) {
        const Realization& fresh = *std::ranges::find(again, other.point, &Realization::point);
        if (const auto difference = difference_from_saved(fresh, other))
          refuse({fresh.point, fresh.key}, "its " + *difference);
      }
    });
  }

 private:
  /// Gives whether their digests were enough.
  bool confirm_marks(const std::vector<const Realization*>& some) const {
    std::vector<Task> tasks;
    std::vector<OperatorMark> marks;
    for (const Realization* one : some) {
      tasks.push_back({one->point, one->key, std::ssize(tasks)});
      marks.push_back(one->mark.value());
    }
    ranks_.broadcast(tasks);
    ranks_.broadcast(marks);
    std::atomic<bool> has_built = false;
    deal_(std::move(tasks), [&](const Grid& grid, double /*bytes*/, Task task) {
      const OperatorMark& mark = marks[task.number];
      const std::shared_ptr<const Model> model = study_.model_on(grid.all(), task);
      if (mark.digest != 0 && mark.digest == study_.digest(*model)) return;
      has_built = true;
      if (!agree(mark.signature, study_.signature(grid, task.point, *model)))
        refuse(task, "it has another operator or period");
    });
    return !ranks_.any(has_built);
  }

  /// The first saved realization of some points.
  [[nodiscard]] std::vector<Task> to_solve_again() const {
    // For a measure, of which a few samples must do.
    constexpr Index most_samples = 16;
    const Index stride = ceil_divide(std::ssize(at_points_), most_samples);
    std::vector<Task> tasks;
    std::optional<Task> smallest;
    Index number = 0;
    for (const auto& [point, saved] : at_points_) {
      const Task task{point, saved.front()->key};
      const Index size = study_.facts(point).size();
      const bool is_cheap = size <= Study::quickly_solved_size || saved.size() >= 4;
      const bool is_sample = number++ % stride == 0 && is_cheap && study_.has_measure();
      const bool is_unmarked =
          std::ranges::none_of(saved, [](const auto* one) { return !!one->mark; });
      const bool may_have_sectors =
          study_.pools_sectors() && saved.front()->pooling == Pooling::across;
      if (is_sample || is_unmarked || may_have_sectors) tasks.push_back(task);
      if (!smallest || size <= study_.facts(smallest->point).size()) smallest = task;
    }
    if (tasks.empty() && smallest && study_.has_measure()) tasks.push_back(*smallest);
    return tasks;
  }

  void confirm_pooling(const Realization& fresh) {
    for (Realization* one : at_points_.at(fresh.point)) {
      if (one->pooling != Pooling::across) continue;
      if (fresh.pooling == Pooling::within && study_.pools_sectors()) {
        refuse({one->point, one->key},
               "its gap ratio is across the sectors, as with ⟦sector⟧ none");
      }
      one->pooling = fresh.pooling;
    }
  }

  [[nodiscard]] std::optional<std::string> difference_from_saved(const Realization& fresh,
                                                                 const Realization& other) const {
    const Realization& saved = *at_points_.at(fresh.point).front();
    if (saved.measured != fresh.measured || saved.measured != other.measured ||
        saved.values.size() != fresh.values.size()) {
      return "measure gave other names or shapes";
    }
    std::vector<Quantity> quantities = study_.outline().points[fresh.point].quantities;
    std::ranges::copy(saved.measured, std::back_inserter(quantities));
    const std::optional<std::string> difference = first_difference(
        quantities, {saved.values}, {fresh.values, other.values},
        std::min(saved.integration_error.value_or(0), fresh.integration_error.value_or(0)));
    if (!difference || !study_.has_measure()) return difference;
    return *difference + ", so the measure or the operator has changed";
  }

  [[noreturn]] void refuse(Task task, std::string_view difference) const {
    const std::vector<Point>& points = study_.outline().points;
    folder_.refuse(fmt::format("for realization {} at {}, {}", task.key.realization,
                               describe(points[task.point], swept_parameters(points)), difference));
  }

  const Communicator& ranks_;
  const Study& study_;
  const DealAll& deal_;
  const CheckpointDirectory& folder_;
  /// Empty but on rank 0.
  std::map<Index, std::vector<Realization*>> at_points_;
};

}  // namespace

std::vector<Realization> compute_all(const Communicator& ranks, const Study& study,
                                     const DealAll& deal, const std::vector<Task>& tasks,
                                     std::uint64_t seed) {
  std::mutex keeping;
  std::vector<Realization> mine;
  deal(tasks, [&](const Grid& grid, double bytes, Task task) {
    Realization realization = study.compute(grid, bytes, task, seed);
    const std::scoped_lock turn{keeping};
    if (grid.all().is_root()) mine.push_back(std::move(realization));
  });
  return gather(ranks, std::move(mine));
}

void confirm_saved(const Communicator& ranks, const Study& study, const DealAll& deal,
                   const CheckpointDirectory& folder, std::vector<Realization>& saved) {
  ranks.on_root([&] {
    if (!study.pools_sectors() && !study.request().sector.all &&
        std::ranges::count(saved, Pooling::within, &Realization::pooling) > 0) {
      folder.refuse("its gap ratio is within the sectors, as without ⟦sector⟧ none");
    }
  });
  Confirmation confirmation{ranks, study, deal, folder, saved};
  confirmation.confirm_operators();
  confirmation.confirm_values();
}

}  // namespace randdiag
