#pragma once

#include <span>
#include <vector>

#include "solver/sectors/finished.hpp"

namespace randdiag::sectors {

/// Joins the eigenpairs of all sectors into those of the operator, in the usual order. Collective.
/// Throws the same error on every rank.
class Assembly {
 public:
  Assembly(const Operator& a, const Partition& partition, const Finished& finished,
           const Options& options, const Assessment& found);

  [[nodiscard]] Eigenpairs without_vectors() && { return std::move(pairs_); }
  /// The hook takes each slice but the last.
  [[nodiscard]] Eigenpairs with_vectors(Index slice_width, const Hooks& hooks) &&;

 private:
  void join_values(const Options& options);
  void join_reports(const Options& options, const Assessment& found);
  /// The eigenvectors of these eigenvalues, each in its sector's basis.
  [[nodiscard]] Matrix entries_of(Range slice) const;
  void expand(Range slice, std::span<const Sector> sectors, View<Complex> sums);
  void check(View<Complex> sums) const;

  const Operator& a_;
  const Partition& partition_;
  const Finished& finished_;
  Eigenpairs pairs_;
  /// Of each eigenvalue among those of its sector.
  std::vector<Index> numbers_;
  /// The norm of the moves onto the cut.
  double moved_ = 0;
};

}  // namespace randdiag::sectors
