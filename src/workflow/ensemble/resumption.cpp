#include "workflow/ensemble/resumption.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>
#include <nlohmann/json.hpp>

#include "workflow/ensemble/agreement.hpp"

namespace randdiag::workflow {
namespace {

class Confirmation {
 public:
  Confirmation(const Communicator& ranks, const ParameterSweep& sweep, const DealAll& deal,
               const CheckpointDirectory& folder, std::vector<Realization>& saved)
      : ranks_{ranks}, sweep_{sweep}, deal_{deal}, folder_{folder} {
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
        } else if (sweep_.facts(point).random) {
          others.push_back(one);
        }
      }
    }
    // One realization stands for all, if they come from one description that has not changed.
    if (!confirm_marks(firsts) || sweep_.request().model.factory) confirm_marks(others);
  }

  void confirm_unfinished(const std::vector<Realization>& unfinished) const {
    std::vector<const Realization*> all;
    all.reserve(unfinished.size());
    for (const Realization& one : unfinished) all.push_back(&one);
    confirm_marks(all);
  }

  void confirm_values() {
    std::vector<RealizationId> tasks = to_solve_again();
    ranks_.broadcast(tasks);
    const std::vector<Realization> again =
        compute_all(ranks_, sweep_, deal_, tasks, folder_.seed());
    std::vector<RealizationId> doubtful;
    ranks_.on_root([&] {
      for (const Realization& fresh : again) {
        confirm_pooling(fresh);
        if (difference_from_saved(fresh, fresh)) doubtful.push_back({fresh.point, fresh.key});
      }
    });
    ranks_.broadcast(doubtful);
    const std::vector<Realization> reseeded =
        compute_all(ranks_, sweep_, deal_, doubtful, folder_.seed() + 1);
    ranks_.on_root([&] {
      for (const Realization& other : reseeded) {
        const Realization& fresh = *std::ranges::find_if(again, [&](const Realization& one) {
          return one.point == other.point && one.key.realization == other.key.realization;
        });
        if (const auto difference = difference_from_saved(fresh, other))
          refuse({fresh.point, fresh.key}, "its " + *difference);
      }
      confirm_edited_measure(again);
    });
  }

 private:
  /// Gives whether their digests were enough.
  bool confirm_marks(const std::vector<const Realization*>& some) const {
    std::vector<RealizationId> tasks;
    std::vector<OperatorMark> marks;
    for (const Realization* one : some) {
      tasks.push_back({one->point, one->key, std::ssize(tasks)});
      marks.push_back(one->mark.value());
    }
    ranks_.broadcast(tasks);
    ranks_.broadcast(marks);
    std::atomic<bool> has_built = false;
    deal_(std::move(tasks), [&](const Grid& grid, double /*bytes*/, RealizationId task) {
      const OperatorMark& mark = marks[task.number];
      const std::shared_ptr<const models::Model> model = sweep_.model_on(grid.all(), task);
      if (mark.digest != 0 && mark.digest == sweep_.digest(*model)) return;
      has_built = true;
      if (!agree(mark.signature, sweep_.signature(grid, task.point, *model)))
        refuse(task, "it has another operator or period");
    });
    return !ranks_.any(has_built);
  }

  /// One realization of each point that has no signatures, and a few more for a measure.
  [[nodiscard]] std::vector<RealizationId> to_solve_again() const {
    constexpr Index most_samples = 16;
    std::vector<RealizationId> tasks;
    std::vector<RealizationId> cheap;
    std::optional<RealizationId> smallest;
    for (const auto& [point, saved] : at_points_) {
      const Index size = sweep_.facts(point).size();
      const bool is_due =
          std::ranges::none_of(saved, [](const auto* one) { return !!one->mark; }) ||
          (sweep_.pools_sectors() && saved.front()->pooling == Pooling::across);
      if (is_due) tasks.push_back({point, saved.front()->key});
      // At most a quarter of any work that counts.
      const Index count = std::ssize(saved) / (size <= ParameterSweep::quickly_solved_size ? 1 : 4);
      for (Index k = is_due ? 1 : 0; k < count; ++k) cheap.push_back({point, saved[k]->key});
      if (!smallest || size <= sweep_.facts(smallest->point).size())
        smallest = {point, saved.front()->key};
    }
    if (!sweep_.has_measure()) return tasks;
    const Index samples = std::min(std::ssize(cheap), most_samples);
    for (Index k = 0; k < samples; ++k) tasks.push_back(cheap[k * std::ssize(cheap) / samples]);
    if (tasks.empty() && smallest) tasks.push_back(*smallest);
    return tasks;
  }

  [[nodiscard]] const Realization& saved_as(const Realization& fresh) const {
    return **std::ranges::find(at_points_.at(fresh.point), fresh.key.realization,
                               [](const Realization* one) { return one->key.realization; });
  }

  [[nodiscard]] std::vector<observables::Quantity> quantities_of(const Realization& one) const {
    std::vector<observables::Quantity> quantities = sweep_.outline().points[one.point].quantities;
    std::ranges::copy(one.measured, std::back_inserter(quantities));
    return quantities;
  }

  /// Once its code is another, values that merely do not contradict the saved ones are not enough.
  void confirm_edited_measure(const std::vector<Realization>& again) const {
    if (again.empty() || !sweep_.has_measure() ||
        nlohmann::json::parse(folder_.identity()).at("measure") ==
            sweep_.request().caller.value().measure_code) {
      return;
    }
    std::set<std::string> telling;
    for (const Realization& fresh : again) {
      telling.merge(
          telling_quantities(quantities_of(fresh), {saved_as(fresh).values}, {fresh.values}));
    }
    for (const observables::Quantity& quantity : again.front().measured) {
      if (telling.contains(quantity.name)) continue;
      folder_.refuse(fmt::format(
          "its measure had other code, and the values of {} cannot show that it does the same",
          quantity.name));
    }
  }

  void confirm_pooling(const Realization& fresh) {
    for (Realization* one : at_points_.at(fresh.point)) {
      if (one->pooling != Pooling::across) continue;
      if (fresh.pooling == Pooling::within && sweep_.pools_sectors()) {
        refuse({one->point, one->key},
               "its gap ratio is across the sectors, as with ⟦sector⟧ none");
      }
      one->pooling = fresh.pooling;
    }
  }

  [[nodiscard]] std::optional<std::string> difference_from_saved(const Realization& fresh,
                                                                 const Realization& other) const {
    const Realization& saved = saved_as(fresh);
    if (saved.measured != fresh.measured || saved.measured != other.measured ||
        saved.values.size() != fresh.values.size()) {
      return "measure gave other names or shapes";
    }
    const std::optional<Disagreement> found = first_difference(
        quantities_of(saved), {saved.values}, {fresh.values, other.values},
        std::min(saved.integration_error.value_or(0), fresh.integration_error.value_or(0)));
    if (!found) return std::nullopt;
    if (found->quantity.starts_with("gap_ratio") && sweep_.pools_sectors() && !saved.mark)
      return found->words + ", as ⟦sector⟧ none may take it";
    return found->words +
           (sweep_.has_measure() ? ", so the measure or the operator has changed" : "");
  }

  [[noreturn]] void refuse(RealizationId task, std::string_view difference) const {
    const std::vector<Point>& points = sweep_.outline().points;
    folder_.refuse(fmt::format("for realization {} at {}, {}", task.key.realization,
                               describe(points[task.point], swept_parameters(points)), difference));
  }

  const Communicator& ranks_;
  const ParameterSweep& sweep_;
  const DealAll& deal_;
  const CheckpointDirectory& folder_;
  /// Empty but on rank 0.
  std::map<Index, std::vector<Realization*>> at_points_;
};

}  // namespace

std::vector<Realization> gather_all(
    const Communicator& ranks, const DealAll& deal, const std::vector<RealizationId>& tasks,
    const std::function<Realization(const Grid&, double bytes, RealizationId)>& make) {
  std::mutex mutex;
  std::vector<Realization> mine;
  deal(tasks, [&](const Grid& grid, double bytes, RealizationId task) {
    Realization realization = make(grid, bytes, task);
    const std::scoped_lock lock{mutex};
    if (grid.all().is_root()) mine.push_back(std::move(realization));
  });
  return gather(ranks, std::move(mine));
}

std::vector<Realization> compute_all(const Communicator& ranks, const ParameterSweep& sweep,
                                     const DealAll& deal, const std::vector<RealizationId>& tasks,
                                     std::uint64_t seed) {
  return gather_all(ranks, deal, tasks, [&](const Grid& grid, double bytes, RealizationId task) {
    return sweep.compute(grid, bytes, task, seed);
  });
}

void confirm_saved(const Communicator& ranks, const ParameterSweep& sweep, const DealAll& deal,
                   const CheckpointDirectory& folder, std::vector<Realization>& saved,
                   const std::vector<Realization>& unfinished) {
  ranks.on_root([&] {
    if (!sweep.pools_sectors() && !sweep.request().sector.all &&
        std::ranges::count(saved, Pooling::within, &Realization::pooling) > 0) {
      folder.refuse("its gap ratio is within the sectors, as without ⟦sector⟧ none");
    }
  });
  Confirmation confirmation{ranks, sweep, deal, folder, saved};
  confirmation.confirm_operators();
  confirmation.confirm_unfinished(unfinished);
  confirmation.confirm_values();
}

}  // namespace randdiag::workflow
