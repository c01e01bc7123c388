#pragma once

#include <optional>
#include <vector>

#include "basis/operator.hpp"
#include "core/random.hpp"
#include "randdiag/solver/options.hpp"

namespace randdiag::filter {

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
  /// Gives every rank that of rank 0. Collective.
  void broadcast(const Communicator& ranks) {
    ranks.broadcast(cells_);
    ranks.broadcast(is_rigid_);
  }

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

/// No density above this is resolved: so sharp a peak is a large degeneracy.
inline constexpr double highest_density = 200;

struct Survey {
  Density density;
  Index applications = 0;
};

/// From a series of about n/64 steps, and more as the spectrum is more crowded. `pause` is called
/// between batches of them. Collective.
Survey survey_density(const Operator& a, const Options& options, RandomKey key,
                      const std::function<void()>& pause);

}  // namespace randdiag::filter
