#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "solver/filter/correlations/arc.hpp"
#include "solver/filter/correlations/crowding.hpp"
#include "solver/filter/correlations/multiplets.hpp"
#include "solver/filter/correlations/prediction.hpp"
#include "solver/filter/correlations/progress.hpp"
#include "solver/filter/correlations/record.hpp"
#include "solver/filter/result.hpp"

namespace randdiag::solver::filter::correlations {

/// Gives a Result the eigenvalues that the options ask for, from the correlations of a few lanes.
/// Rank 0 holds the lines and makes each decision, which the others follow. Every call is
/// collective, and throws Unresolved where it gives up.
class Search {
 public:
  Search(const Task& task, Result& result);

  /// series → FFT → arcs → check, and on from there until that passes.
  Effort run();

 private:
  template <class Decide>
  [[nodiscard]] auto on_root(Decide decide) const {
    decltype(decide()) decision{};
    ranks_.on_root([&] { decision = decide(); });
    ranks_.broadcast(decision);
    return decision;
  }

  [[nodiscard]] Effort effort() const {
    return {progress_.applications + (record_ ? record_->applications() : 0), progress_.passes,
            design_.lanes};
  }
  [[nodiscard]] Index held_out() const {
    return held_out_steps(design_.steps, progress_.sought.is_whole());
  }
  /// As far as a result may have it. That of a sector that leaks is reported with its leak.
  [[nodiscard]] double error_from_defect() const {
    return std::min(tuning::error_per_defect * result_.defect(),
                    std::max(ok_error / 2, task_.a.facts().leak));
  }
  [[nodiscard]] Tolerances tolerances() const;
  /// How many times as dense as in the mean the levels may be for so many steps.
  [[nodiscard]] double density_for(double steps) const {
    return steps * static_cast<double>(design_.lanes) / design_.oversampling /
           static_cast<double>(task_.a.size());
  }

  void begin_series(std::optional<Index> lanes);
  void run_series();
  [[nodiscard]] Interval wanted_interval() const;
  void save_if_due(const std::string& when);

  void solve_arcs();
  [[nodiscard]] Unsolved unsolved() const;

  // In completion.cpp. Where one of these gives false, it has set the search on its next try.
  bool try_to_finish();
  bool complete_nearest(std::vector<Line>& lines, std::span<const Multiplet> multiplets);
  bool complete_spectrum(std::vector<Line>& lines, std::span<const Multiplet> multiplets);

  /// Whether it is one level, as far as the result must be accurate.
  [[nodiscard]] bool is_degenerate(const Multiplet& one) const {
    return one.spread <= 2 * tolerances().error && share_of_error(one) <= goal();
  }
  [[nodiscard]] double share_of_error(const Multiplet& one) const {
    return one.hidden_error() / std::sqrt(static_cast<double>(task_.a.size()));
  }
  [[nodiscard]] double goal() const { return std::max(result_.goal(), error_from_defect()); }
  std::vector<Complex> exact_traces(Index powers);
  [[nodiscard]] Angles angles_of(const std::vector<Line>& lines) const;

  // In repairs.cpp.
  void repair(const std::string& cause, Unsolved left = {.length = 1});
  void lengthen(double factor, const std::string& cause);
  /// For a cluster of about so many levels.
  void add_lanes(double levels, const std::string& cause);
  void add_lanes(const Multiplet& one, const std::string& cause);
  void require_memory(const std::string& cause) const;
  void require_room(const std::string& cause) const;
  [[noreturn]] void give_up(Failure failure, const std::string& cause) const;

  const Task& task_;
  Result& result_;
  const Communicator& ranks_ = task_.layout.ranks();
  CheckpointStore* store_ = task_.hooks.store;
  Planner planner_{task_.a.facts(), task_.options, task_.resources};
  Progress progress_;
  Design& design_ = progress_.design;
  std::optional<Record> record_;
  Index saved_length_ = 0;
  /// The root mean square, of the lines that are being checked.
  double error_ = 0;
  /// On rank 0.
  std::optional<Crowding> crowding_;
  SolvedArcs arcs_;
};

}  // namespace randdiag::solver::filter::correlations
