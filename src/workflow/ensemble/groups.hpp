#pragma once

#include <functional>
#include <set>
#include <vector>

#include "workflow/ensemble/sweep.hpp"

namespace randdiag::workflow {

/// Realizations of one size, among those that are pending.
struct SizeClass {
  Index size = 0;  ///< Of the matrix.
  Index tasks = 0;
  int smallest_group = 1;  ///< The fewest ranks that can take one.
};

/// Realizations that `groups` groups of ranks solve side by side.
struct Stage {
  int groups = 1;
  Range tasks;
};

/// As many groups as fit. With `spread`, the last few large matrices of a class, which would leave
/// most groups idle, get larger groups in a stage of their own. Not collective.
std::vector<Stage> stages_for(const std::vector<SizeClass>& classes, int ranks, bool spread);

/// The groups of ranks that solve the realizations of a sweep. On a lone rank they are of threads.
class Groups {
 public:
  /// Called by all ranks of a group, which may each take so many bytes. On a lone rank, several
  /// threads call it at once.
  using Work = std::function<void(const Grid&, double bytes, RealizationId)>;

  /// Refuses a sweep that these ranks cannot run. It borrows both. Collective.
  Groups(const Run& run, const ParameterSweep& sweep);

  /// The most ranks that any point needs.
  [[nodiscard]] int group_size() const { return group_size_; }
  [[nodiscard]] const std::set<Method>& methods() const { return methods_; }

  /// Gives the number of `tasks` that were done: all, unless a rank was interrupted. The `progress`
  /// counts only these. Collective. Throws the error of a group that fails, on every rank.
  [[nodiscard]] Index run(std::vector<RealizationId> tasks, const Work& work,
                          const Progress& progress) const;

 private:
  [[nodiscard]] int fewest_ranks(Index point) const;
  [[nodiscard]] int fewest_threads(Index point) const;
  [[nodiscard]] solver::Route route_on(int ranks, Index point) const;

  const Run& run_;
  const ParameterSweep& sweep_;
  /// The size of a group, if the user has fixed it.
  std::optional<int> requested_;
  /// What a rank has for the route of a realization.
  double bytes_ = 0;
  int threads_;
  bool uses_threads_;
  /// For each point: the fewest ranks, or threads, whose memory holds a realization; and its work.
  std::vector<int> smallest_;
  std::vector<double> costs_;
  int group_size_ = 1;
  std::set<Method> methods_;
};

}  // namespace randdiag::workflow
