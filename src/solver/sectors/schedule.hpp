#pragma once

#include <span>
#include <vector>

#include "solver/route.hpp"

// Which ranks solve which sector, and what that takes.
namespace randdiag::solver::sectors {

/// What is known of an operator once its sectors are decided, and before its route is.
struct PartitionedFacts : OperatorFacts {
  /// Asks for a solve by sectors, of which these are expected to need one. The largest is first.
  std::vector<basis::PartFacts> parts;

  /// Of the largest single solve.
  [[nodiscard]] Index solved_size() const { return parts.empty() ? size() : parts.front().size; }
};

/// For a matrix, whose sectors are not known until it is read.
inline PartitionedFacts with_costliest_parts(const OperatorFacts& facts) {
  return {facts, {{std::max<Index>(1, facts.size() - 1), facts.size()}}};
}

/// As choose_route and require_route, for an operator with or without parts.
Route route_for(const PartitionedFacts& facts, const Options& options, const Resources& resources);
Route require_route_for(const PartitionedFacts& facts, const Options& options, const Grid& grid,
                        const parallel::MemoryBudget& budget, double other_bytes, bool takes_slices,
                        bool wants_vectors);

/// Sectors of about one size, which groups of ranks solve side by side. Their eigenvectors are kept
/// in one matrix.
struct Batch {
  /// Among the parts that were scheduled. Their count is a multiple of `groups`.
  Range parts;
  int groups = 1;
  Index rows = 0;
  Index columns = 0;
};

/// Nothing here is collective.
class Scheduler {
 public:
  Scheduler(PartitionedFacts facts, const Options& options, const Resources& resources);

  /// For some of the parts, in their order.
  [[nodiscard]] std::vector<Batch> batches(std::span<const basis::PartFacts> waiting) const;
  [[nodiscard]] Options options_for(const basis::PartFacts& part) const;
  /// Of the eigenvalues that are found in it.
  [[nodiscard]] Index count(const basis::PartFacts& part) const {
    return std::min(options_.count.value_or(part.size), part.size);
  }
  /// On a group of so many ranks.
  [[nodiscard]] Route route_for(const basis::PartFacts& part, int ranks) const;
  /// Of the whole solve.
  [[nodiscard]] Route route() const;

  [[nodiscard]] bool keeps_vectors() const {
    return !options_.values_only && resources_.wants_vectors;
  }
  /// Of the slices in which the eigenvectors are passed on; 0 unless they are kept.
  [[nodiscard]] Index slice_width() const;

 private:
  [[nodiscard]] int ranks() const { return resources_.shape.rows * resources_.shape.columns; }
  [[nodiscard]] bool fits(const basis::PartFacts& part, int ranks) const;

  PartitionedFacts facts_;
  Options options_;
  Resources resources_;
  /// What a rank holds throughout: the operator, tables, and the finished eigenvectors.
  double fixed_bytes_ = 0;
  double finished_bytes_ = 0;
};

}  // namespace randdiag::solver::sectors
