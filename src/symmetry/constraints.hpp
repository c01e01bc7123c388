#pragma once

#include <optional>
#include <vector>

#include "basis/basis.hpp"

// The symmetries that are diagonal in the states of a chain.
namespace randdiag::symmetry {

enum class Blockade { none, open, periodic };

struct Constraints {
  /// The sum of the digits lies from the first to the second.
  Index fewest_particles = 0;
  Index most_particles = std::numeric_limits<Index>::max();
  /// Which of the even and the odd sums are left.
  std::array<bool, 2> parities{true, true};
  Blockade blockade = Blockade::none;

  void require_particles(Index count) {
    fewest_particles = std::max(fewest_particles, count);
    most_particles = std::min(most_particles, count);
  }
};

/// The largest sum of digits.
Index full_filling(const Basis& chain);
Index particles_in(Index state, const Basis& chain);
/// For spins.
bool obeys(Blockade blockade, Index state, int sites);

/// Cheap at any size.
double count_states(const Basis& chain, const Constraints& constraints);
/// Ascending. The work follows their number.
std::vector<Index> list_states(const Basis& chain, const Constraints& constraints);

}  // namespace randdiag::symmetry
