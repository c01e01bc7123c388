#pragma once

#include <span>
#include <vector>

#include "solver/route.hpp"

// Which ranks solve which sector, and what that takes. Nothing here is collective.
namespace randdiag::sectors {

/// Sectors of about one size. They are solved in rounds, one by each group of ranks, and their
/// eigenvectors are kept side by side in one matrix.
struct Batch {
  /// Among the parts that were scheduled.
  Range parts;
  int groups = 1;
  Index rows = 0;
  Index columns = 0;
};

class Scheduler {
 public:
  /// The facts have their parts.
  Scheduler(OperatorFacts facts, const Options& options, const Resources& resources);

  /// For some of those parts, in their order.
  [[nodiscard]] std::vector<Batch> batches(std::span<const PartFacts> waiting) const;
  [[nodiscard]] Options options_for(const PartFacts& part) const;
  /// On a group of so many ranks.
  [[nodiscard]] Route route_for(const PartFacts& part, int ranks) const;
  /// Of the whole solve.
  [[nodiscard]] Route route() const;

  [[nodiscard]] bool keeps_vectors() const {
    return !options_.values_only && resources_.wants_vectors;
  }
  /// Of the slices in which the eigenvectors are passed on.
  [[nodiscard]] Index slice_width() const;

 private:
  [[nodiscard]] int ranks() const { return resources_.shape.rows * resources_.shape.columns; }
  [[nodiscard]] bool fits(const PartFacts& part, int ranks) const;

  OperatorFacts facts_;
  Options options_;
  Resources resources_;
  /// What a rank holds throughout: the operator, tables, and the finished eigenvectors.
  double fixed_bytes_ = 0;
  double finished_bytes_ = 0;
};

/// As choose_route, for facts that have parts.
Route route_for(const OperatorFacts& facts, const Options& options, const Resources& resources);

}  // namespace randdiag::sectors
