#pragma once

#include <span>
#include <vector>

#include "solver/filter/correlations/lines.hpp"

namespace randdiag::solver::filter::correlations {

inline constexpr Index cluster_bins = 3;

/// The least that a number of levels can be, if they have this weight in so many lanes.
double fewest_levels(double weight, Index lanes);

/// About how many levels lie in each bin, from tr Cₜ alone. No call is collective.
class Crowding {
 public:
  /// For as many bins as there are `traces`.
  Crowding(std::span<const Complex> traces, Index lanes);

  /// In those cluster_bins of an interval that have the most.
  [[nodiscard]] double densest_cluster(Interval interval) const;
  /// The shortest around `place` that has so many, up to the whole circle.
  [[nodiscard]] Interval around(double place, double levels) const;

  /// The share of the lanes that the levels around `place` take up: 1/oversampling, with room
  /// for bunching. A degenerate level counts little, as it shows no more often than there are
  /// lanes.
  [[nodiscard]] double filling(double place) const;
  /// The highest there, less what the noise of the lanes adds to it.
  [[nodiscard]] double highest_filling(Interval interval) const;

 private:
  [[nodiscard]] Range bins_of(Interval interval) const;
  /// From sums over the first 0, 1, … bins. `bins` may wrap.
  [[nodiscard]] double sum_over(const std::vector<double>& sums, Range bins) const;

  Index bins_;
  double lanes_;
  /// In bins.
  Index window_;
  std::vector<double> levels_{0};
  std::vector<double> filled_{0};
};

}  // namespace randdiag::solver::filter::correlations
