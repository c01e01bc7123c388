#pragma once

#include <map>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "randdiag/solver/route.hpp"
#include "randdiag/workflow/request.hpp"
#include "workflow/ensemble/ensemble.hpp"

namespace randdiag {

class SectorFinder;

/// The points of a sweep, checked but not yet computed.
class Study {
 public:
  /// The request's drive has been read. Collective. Throws Failure::bad_input.
  Study(const Run& run, Request request);

  [[nodiscard]] const Request& request() const { return request_; }
  /// With no realizations yet.
  [[nodiscard]] const Ensemble& outline() const { return outline_; }
  [[nodiscard]] Index point_count() const { return std::ssize(models_); }
  /// Over all points.
  [[nodiscard]] Index realization_count() const {
    return point_count() * request_.sweep.realizations;
  }
  [[nodiscard]] const ModelFacts& facts(Index point) const { return facts_[point]; }
  [[nodiscard]] const ObservableSet& observables(Index point) const {
    return observables_.at(facts(point).basis.whole_size());
  }
  /// About how large all results are in memory.
  [[nodiscard]] double result_bytes() const;
  /// All that decides the results but the solver's seed.
  [[nodiscard]] nlohmann::json checkpoint_identity() const;

  /// That of each realization at `point`. It has slices only if the observables take them too.
  [[nodiscard]] Route route(Index point, Resources resources) const;

  /// Builds, solves and observes realization number `offset` from the first, within `bytes` on each
  /// rank, and with a solver seed of its own drawn from `seed`. Collective. An error says how to
  /// repeat the realization alone.
  [[nodiscard]] Realization compute(const Grid& grid, double bytes, Index point, Index offset,
                                    std::uint64_t seed) const;

 private:
  void add_point(const ModelRequest& request, SectorFinder& finder);

  Request request_;
  std::vector<ModelRequest> models_;
  std::vector<ModelFacts> facts_;
  std::map<Index, ObservableSet> observables_;  ///< By the size of the whole space.
  Ensemble outline_;
};

}  // namespace randdiag
