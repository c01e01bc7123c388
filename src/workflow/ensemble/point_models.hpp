#pragma once

#include <map>
#include <memory>
#include <vector>

#include "solver/sectors/schedule.hpp"
#include "workflow/request.hpp"

namespace randdiag {

/// Of the first realization at a point, in the sector.
struct PointFacts : sectors::PartitionedFacts {
  /// As in ModelFacts.
  Parameters parameters;
  bool random = true;
  std::string label;
  /// The model's own, without those that a sector assumes.
  std::optional<int> sites;
};

/// The model at each point of a sweep. Setting up one that depends on time may cost as much as its
/// solve, so the ranks share that work, and each keeps the models that it is likely to solve.
class PointModels {
 public:
  /// Collective. Throws the same error on every rank.
  PointModels(const Run& run, std::vector<ModelRequest> requests, SectorChoice sector);

  [[nodiscard]] Index count() const { return std::ssize(requests_); }
  [[nodiscard]] const PointFacts& facts(Index point) const { return facts_[point]; }
  /// Not collective.
  [[nodiscard]] std::shared_ptr<const Model> model(Index point, RandomKey key) const;
  [[nodiscard]] std::shared_ptr<const Model> made_anew(Index point, RandomKey key) const;

 private:
  void keep_if_small(Index point, std::shared_ptr<const Model> model);

  std::vector<ModelRequest> requests_;
  SectorChoice sector_;
  std::vector<PointFacts> facts_;
  std::map<Index, std::shared_ptr<const Model>> kept_;
};

}  // namespace randdiag
