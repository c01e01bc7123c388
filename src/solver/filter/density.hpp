#pragma once

#include <span>
#include <vector>

#include "randdiag/solver/options.hpp"

namespace randdiag::solver::filter {

/// A stretch of the circle, in phases. It may pass ±π.
struct Stretch {
  double first = 0;
  double length = 0;
};

/// The density of eigenvalues over its mean, smoothed over some tens of them.
class Density {
 public:
  /// The same everywhere, and rigid.
  Density() = default;
  /// From ⟨x, Uᵗx⟩ for t = 0, 1, … and 8 random x of `size` entries.
  Density(std::span<const Complex> overlaps, Index size);

  /// Whether long stretches hold nearly their mean count, as where levels repel each other.
  [[nodiscard]] bool is_rigid() const { return is_rigid_; }

  /// The shortest stretch outside which there is no eigenvalue.
  [[nodiscard]] Stretch occupied() const;
  /// The stretch around `phase` that holds this share of the eigenvalues.
  [[nodiscard]] Stretch around(double phase, double share) const;
  [[nodiscard]] double peak(Stretch stretch) const;

 private:
  [[nodiscard]] double cell() const;
  [[nodiscard]] double at(Index cell) const;

  /// At equal steps from the phase 0.
  std::vector<double> cells_{1};
  bool is_rigid_ = true;
};

/// Where the eigenvalues are that the options ask for, with some to spare.
Stretch wanted_stretch(const Density& density, const Options& options, Index size);
/// There and nearby. What lies elsewhere on the circle does not matter.
double highest_density_for(const Density& density, const Options& options, Index size);

}  // namespace randdiag::solver::filter
