#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag::basis {

/// An orthonormal set of states, of which no two share a state of the outer space. The sectors of
/// commuting symmetries all have such a basis. It is ordered by the lowest outer state of each.
struct Sector {
  static constexpr double bytes_for_each_state = 2 * sizeof(Index) + sizeof(Complex);

  std::string label;
  Index size = 0;
  /// Its support: the outer states that occur in it, ascending.
  std::vector<Index> states;
  /// For each of those, the sector's state in which it occurs, and its amplitude there.
  std::vector<Index> places;
  std::vector<Complex> amplitudes;

  /// The one whose basis is these ascending states themselves.
  static Sector of_states(std::vector<Index> states);

  [[nodiscard]] bool is_plain() const { return size == std::ssize(states); }
  /// Where an outer state is in `states`.
  [[nodiscard]] std::optional<Index> position_of(Index state) const;

  /// Writes `state` in the outer space.
  void embed(std::span<const Complex> state, std::span<Complex> outer) const;
  /// Writes the part of `outer` that lies in the sector.
  void restrict(std::span<const Complex> outer, std::span<Complex> state) const;
};

}  // namespace randdiag::basis

namespace randdiag {
using basis::Sector;
}  // namespace randdiag
