#pragma once

#include <map>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "randdiag/solver/options.hpp"
#include "workflow/ensemble/ensemble.hpp"
#include "workflow/measure/plan.hpp"

namespace randdiag {

/// What the user asked of `ensemble`.
struct StudyRequest {
  /// The model or drive, with the model seed and the first realization.
  ModelRequest model;
  /// The lists of --sites and --size; at most one is filled.
  std::vector<Index> sites;
  std::vector<Index> sizes;
  std::map<std::string, std::vector<double>> parameters;
  Index realizations = 1;
  Options solver;
  ObservableRequest observables;
};

/// The points of a sweep, checked but not yet computed.
class Study {
 public:
  /// Not collective. Throws Failure::bad_input.
  explicit Study(StudyRequest request);

  [[nodiscard]] const StudyRequest& request() const { return request_; }
  /// With no realizations yet.
  [[nodiscard]] const Ensemble& outline() const { return outline_; }
  [[nodiscard]] Index point_count() const { return std::ssize(models_); }
  /// Over all points.
  [[nodiscard]] Index realization_count() const { return point_count() * request_.realizations; }
  [[nodiscard]] const ModelFacts& facts(Index point) const { return models_[point].facts(); }
  [[nodiscard]] const ObservablePlan& plan(Index point) const {
    return plans_.at(facts(point).size);
  }
  /// About how large all results are, in memory and on disk.
  [[nodiscard]] double result_bytes() const;
  /// All that decides the results but the solver's seed.
  [[nodiscard]] nlohmann::json checkpoint_identity() const;

  /// Builds, solves and measures realization number `offset` from the first, with a solver seed of
  /// its own drawn from `seed`. Collective. An error says how to repeat the realization alone.
  [[nodiscard]] Realization compute(const Grid& grid, Index point, Index offset,
                                    std::uint64_t seed) const;

 private:
  void add_point(ModelRequest model);

  StudyRequest request_;
  std::vector<Model> models_;
  std::map<Index, ObservablePlan> plans_;  ///< By size.
  Ensemble outline_;
};

}  // namespace randdiag
