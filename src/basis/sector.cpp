#include "basis/sector.hpp"

#include <algorithm>
#include <numeric>

namespace randdiag::basis {

Sector Sector::of_states(std::vector<Index> states) {
  const Index size = std::ssize(states);
  Sector sector{.size = size, .states = std::move(states)};
  sector.places.resize(sector.size);
  std::iota(sector.places.begin(), sector.places.end(), 0);
  sector.amplitudes.assign(sector.size, 1);
  return sector;
}

std::optional<Index> Sector::position_of(Index state) const {
  const auto found = std::ranges::lower_bound(states, state);
  if (found == states.end() || *found != state) return std::nullopt;
  return found - states.begin();
}

void Sector::embed(std::span<const Complex> state, std::span<Complex> outer) const {
  std::ranges::fill(outer, 0);
  for (std::size_t k = 0; k < states.size(); ++k) {
    outer[states[k]] = amplitudes[k] * state[places[k]];
  }
}

void Sector::restrict(std::span<const Complex> outer, std::span<Complex> state) const {
  std::ranges::fill(state, 0);
  for (std::size_t k = 0; k < states.size(); ++k) {
    state[places[k]] += std::conj(amplitudes[k]) * outer[states[k]];
  }
}

}  // namespace randdiag::basis
