#pragma once

#include <optional>
#include <vector>

#include "randdiag/basis/operator.hpp"
#include "randdiag/core/random.hpp"

namespace randdiag::filter {

/// A stretch of the circle, in phases. It may pass ±π.
struct Stretch {
  double first = 0;
  double length = 0;
};

/// The density of eigenvalues over its mean, smoothed over some tens of them.
class Density {
 public:
  /// The same everywhere.
  Density() = default;
  /// From ⟨x, Uᵗx⟩ for t = 0, 1, … and random x.
  explicit Density(std::span<const Complex> overlaps);

  /// The shortest stretch outside which there is no eigenvalue.
  [[nodiscard]] Stretch occupied() const;
  /// The stretch around `phase` that holds this share of the eigenvalues.
  [[nodiscard]] Stretch around(double phase, double share) const;
  [[nodiscard]] double peak(Stretch stretch) const;
  /// Gives every rank that of rank 0. Collective.
  void broadcast(const Communicator& ranks) { ranks.broadcast(cells_); }

 private:
  [[nodiscard]] double cell() const;
  [[nodiscard]] double at(Index cell) const;

  /// At equal steps from the phase 0.
  std::vector<double> cells_{1};
};

/// No density above this is resolved: so sharp a peak is a large degeneracy.
inline constexpr double highest_density = 200;

struct Survey {
  Density density;
  Index applications = 0;
};

/// From a series of about n/64 steps, and more as the spectrum is more crowded. Collective.
Survey survey_density(const Operator& a, RandomKey key);

}  // namespace randdiag::filter
