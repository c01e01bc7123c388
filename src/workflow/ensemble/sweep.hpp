#pragma once

#include <map>
#include <string>
#include <vector>

#include "solver/route.hpp"
#include "workflow/checkpoint/directory.hpp"
#include "workflow/ensemble/ensemble.hpp"
#include "workflow/request.hpp"
#include "workflow/sectors.hpp"

namespace randdiag::workflow {

/// The name of the curve that ⟦store⟧ keeps.
inline constexpr const char* stored_spectrum = "quasienergies";

struct RealizationId {
  Index point = 0;
  RandomKey key;
  /// For the use of whoever asks for the work.
  Index number = 0;
};

/// Of the first realization at a point, in the sector.
struct PointFacts : solver::sectors::PartitionedFacts {
  /// As in ModelFacts.
  models::Parameters parameters;
  bool random = true;
  std::string label;
  /// The model's own, without those that a sector assumes.
  std::optional<int> sites;
};

/// The points of a sweep, checked but not yet computed.
class ParameterSweep {
 public:
  static constexpr Index most_references = 8;
  /// Up to here, one more solve is not felt.
  static constexpr Index quickly_solved_size = 1024;

  /// The request's drive has been read, with these `inputs`. It borrows the `run`. Collective.
  /// Throws Failure::bad_input.
  ParameterSweep(const Run& run, Request request, const std::vector<std::filesystem::path>& inputs);

  [[nodiscard]] const Request& request() const { return request_; }
  /// With no realizations yet.
  [[nodiscard]] const Ensemble& outline() const { return outline_; }
  [[nodiscard]] Index point_count() const { return std::ssize(requests_); }
  /// Over all points.
  [[nodiscard]] Index realization_count() const {
    return point_count() * request_.sweep.realizations;
  }
  [[nodiscard]] const PointFacts& facts(Index point) const { return facts_[point]; }
  [[nodiscard]] const observables::ObservableSet& observables(Index point) const {
    return observables_.at(key_of_space(facts(point).basis));
  }
  /// About how large all results are in memory.
  [[nodiscard]] double result_bytes() const;
  [[nodiscard]] nlohmann::json checkpoint_identity() const;
  [[nodiscard]] bool has_measure() const { return request_.has_measure(); }
  /// Whether its operators rest on functions, arrays or files, which its identity does not hold.
  [[nodiscard]] bool has_outside_data() const { return has_outside_data_; }
  /// The operators at each point by which parts are compared: see reference.hpp.
  [[nodiscard]] Index reference_count(Index point) const;
  [[nodiscard]] bool is_reference(RealizationId task) const;
  /// Whether it looks for sectors within which to take the gap ratio.
  [[nodiscard]] bool pools_sectors() const;

  /// That of each realization at `point`. It has slices only if the observables take them too.
  [[nodiscard]] solver::Route route(Index point, solver::Resources resources) const;

  /// Builds, solves and observes a realization within `bytes` on each rank, and with a solver seed
  /// of its own drawn from `seed`. A long one keeps its unfinished work in the `folder`, whose seed
  /// that must be. Collective. An error says how to repeat the realization alone.
  [[nodiscard]] Realization compute(const Grid& grid, double bytes, RealizationId task,
                                    std::uint64_t seed,
                                    const CheckpointDirectory* folder = nullptr) const;

  /// Collective.
  [[nodiscard]] std::shared_ptr<const models::Model> model_on(const Communicator& group,
                                                              RealizationId task) const;
  [[nodiscard]] std::uint64_t digest(const models::Model& model) const;
  /// It builds the operator. Collective.
  [[nodiscard]] Signature signature(const Grid& grid, Index point,
                                    const models::Model& model) const;

 private:
  static void require_unitary_to_store(bool is_unitary);
  void describe_points();
  /// Not collective.
  [[nodiscard]] std::shared_ptr<const models::Model> new_model(Index point, RandomKey key) const;
  void add_point(Index point);
  void require_repeatable(const models::Model& first) const;
  /// The sectors of `all` are taken to be those of each point's first realization. Collective.
  void add_random_states();
  [[nodiscard]] solver::Route route_for(const solver::sectors::PartitionedFacts& facts, Index point,
                                        solver::Resources resources) const;
  /// Adds to `repeats_with` the options that a lone solve needs to go the same way.
  void solve_into(Realization& result, const Grid& grid, double bytes,
                  std::shared_ptr<const models::Model> model, const CheckpointDirectory* folder,
                  std::string& repeats_with) const;

  const Run& run_;
  Request request_;
  std::vector<models::ModelRequest> requests_;
  std::vector<PointFacts> facts_;
  /// Of some first realizations, by point.
  std::map<Index, std::shared_ptr<const models::Model>> kept_models_;
  std::map<SpaceKey, observables::ObservableSet> observables_;
  Ensemble outline_;
  bool has_outside_data_ = false;
  std::uint64_t inputs_checksum_ = 0;
};

}  // namespace randdiag::workflow
