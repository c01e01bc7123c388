#pragma once

#include <span>
#include <vector>

#include "solver/filter/correlations/arc.hpp"
#include "solver/filter/correlations/record.hpp"

namespace randdiag::solver::filter::correlations {

/// The sums of ArcSums for every bin, by FFT. Each rank has the columns of its own lanes. Every
/// call is collective.
class Tables {
 public:
  /// From C₀ to C_T, for T `steps`.
  Tables(const Record& record, Index steps);

  /// Those of this rank's arcs, where each rank takes its share_of them. They borrow the tables.
  [[nodiscard]] std::vector<ArcSums> fetch(std::span<const Arc> arcs) const;

 private:
  const Communicator& ranks_;
  std::vector<Range> tiles_;
  Index lanes_;
  Index steps_;
  /// The plain and the weighted sums of each of this rank's tiles in turn, with a column for each
  /// bin.
  std::vector<LocalMatrix<Complex>> sums_;
  /// C₀ beside C_T, on every rank.
  LocalMatrix<Complex> ends_;
};

}  // namespace randdiag::solver::filter::correlations
