#pragma once

#include <map>
#include <memory>
#include <vector>

#include "workflow/request.hpp"

namespace randdiag {

/// The model at each point of a sweep. Setting up one that depends on time may cost as much as its
/// solve, so the ranks share that work, and each keeps the models that it is likely to solve.
class PointModels {
 public:
  /// Collective. Throws the same error on every rank.
  PointModels(const Run& run, std::vector<ModelRequest> requests, SectorChoice sector);

  [[nodiscard]] Index count() const { return std::ssize(requests_); }
  /// Of the first realization, in the sector.
  [[nodiscard]] const ModelFacts& facts(Index point) const { return facts_[point]; }
  /// The model's own, without those that a sector assumes.
  [[nodiscard]] std::optional<int> sites(Index point) const { return sites_[point]; }
  /// Not collective.
  [[nodiscard]] std::shared_ptr<const Model> model(Index point, RandomKey key) const;
  [[nodiscard]] std::shared_ptr<const Model> made_anew(Index point, RandomKey key) const;

 private:
  void describe_in_shares(const Communicator& ranks);
  void describe_together(const Run& run);
  void keep_if_small(Index point, std::shared_ptr<const Model> model);

  std::vector<ModelRequest> requests_;
  SectorChoice sector_;
  std::vector<ModelFacts> facts_;
  std::vector<std::optional<int>> sites_;
  std::map<Index, std::shared_ptr<const Model>> kept_;
};

}  // namespace randdiag
