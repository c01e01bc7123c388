#pragma once

#include <functional>
#include <vector>

#include "workflow/ensemble/groups.hpp"
#include "workflow/ensemble/relay.hpp"

namespace randdiag {

/// Deals the tasks of a study to groups of ranks, or to the threads of a lone rank.
class Dealer {
 public:
  /// Called by all ranks of a group, which may each take so many bytes. On a lone rank, several
  /// threads call it at once.
  using Work = std::function<void(const Grid&, double bytes, Task)>;
  /// Called on rank 0, often, with the work that is done, and the cost of all of it.
  using Show = std::function<void(Tally done, double total_cost, int groups)>;

  /// Collective. It borrows its arguments.
  Dealer(const Communicator& ranks, const Study& study, const Groups& groups,
         std::function<bool()> is_asked_to_stop);

  /// Gives the number of tasks that were done: all, unless a rank was asked to stop. Collective.
  /// Throws the error of the first group to fail, on every rank.
  [[nodiscard]] Index deal(std::vector<Task> tasks, const Work& work, const Show& show) const;

 private:
  using Tell = std::function<void(Tally in_stage)>;

  [[nodiscard]] std::vector<Batch> batches_of(const std::vector<Task>& tasks) const;
  [[nodiscard]] Tally on_ranks(std::span<const Task> tasks, int groups, const Work& work,
                               const Tell& tell) const;
  [[nodiscard]] Tally on_threads(std::span<const Task> tasks, int groups, const Work& work,
                                 const Tell& tell) const;
  [[nodiscard]] Index size_of(Task task) const { return study_.facts(task.point).size(); }

  Communicator ranks_;
  const Study& study_;
  const Groups& groups_;
  std::function<bool()> is_asked_to_stop_;
  /// Of a realization at each point. Only the time left depends on it.
  std::vector<double> costs_;
};

}  // namespace randdiag
