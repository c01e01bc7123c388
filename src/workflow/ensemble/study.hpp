#pragma once

#include <map>
#include <string>
#include <vector>

#include "randdiag/solver/route.hpp"
#include "randdiag/workflow/request.hpp"
#include "workflow/ensemble/ensemble.hpp"
#include "workflow/ensemble/point_models.hpp"
#include "workflow/sectors.hpp"

namespace randdiag {

/// The points of a sweep, checked but not yet computed.
class Study {
 public:
  /// The request's drive has been read. Collective. Throws Failure::bad_input.
  Study(const Run& run, Request request);

  [[nodiscard]] const Request& request() const { return request_; }
  /// With no realizations yet.
  [[nodiscard]] const Ensemble& outline() const { return outline_; }
  [[nodiscard]] Index point_count() const { return models_.count(); }
  /// Over all points.
  [[nodiscard]] Index realization_count() const {
    return point_count() * request_.sweep.realizations;
  }
  [[nodiscard]] const ModelFacts& facts(Index point) const { return models_.facts(point); }
  [[nodiscard]] const ObservableSet& observables(Index point) const {
    return observables_.at(key_of_space(facts(point).basis));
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
  void add_point(Index point);
  /// The sectors of `all` are taken to be those of each point's first realization. Collective.
  void add_random_states(const Run& run);
  [[nodiscard]] Route route_for(const OperatorFacts& facts, Index point, Resources resources) const;
  [[nodiscard]] std::shared_ptr<const Model> model_on(const Communicator& group, Index point,
                                                      Index offset) const;
  /// Adds to `repeats_with` the options that a lone solve needs to go the same way.
  void solve_into(Realization& result, const Grid& grid, double bytes,
                  std::shared_ptr<const Model> model, std::string& repeats_with) const;

  Request request_;
  std::string (*spell_)(std::string_view);
  PointModels models_;
  std::map<SpaceKey, ObservableSet> observables_;
  Ensemble outline_;
};

}  // namespace randdiag
