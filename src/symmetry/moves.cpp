#include "symmetry/moves.hpp"

#include <cmath>
#include <numbers>

namespace randdiag::symmetry {

RootsOfUnity::RootsOfUnity(const Basis& basis) {
  const int quarter = basis.sites().value_or(1);
  for (const Complex axis : {Complex{1}, Complex{0, 1}, Complex{-1}, Complex{0, -1}}) {
    for (int k = 0; k < quarter; ++k) {
      const long double angle = std::numbers::pi_v<long double> / 2 * k / quarter;
      phases_.push_back(axis * static_cast<Complex>(std::polar(1.0L, angle)));
    }
  }
}

bool Move::is_trivial() const {
  for (Index k = 0; k < std::ssize(targets); ++k) {
    if (targets[k] != k || powers[k] != powers.front()) return false;
  }
  return true;
}

std::optional<Move> move_on(const Basis& basis, const Rearrangement& kind,
                            const RootsOfUnity& roots) {
  const int circle = roots.order();
  Move move{kind, std::vector<Index>(basis.size(), -1), std::vector<int>(basis.size())};
  for (Index k = 0; k < basis.support_size(); ++k) {
    const Index state = basis.state_at(k);
    const std::optional<Index> image = basis.position_of(kind.image(state));
    if (!image) return std::nullopt;
    int power = kind.power_of_i ? static_cast<int>(kind.power_of_i(state) % 4) * circle / 4 : 0;
    if (basis.amplitude_at(k) != basis.amplitude_at(*image)) {
      const Complex ratio = basis.amplitude_at(k) / basis.amplitude_at(*image);
      if (std::abs(std::norm(ratio) - 1) > 1e-9) return std::nullopt;
      const double angle = std::arg(ratio) / (2 * std::numbers::pi) * circle;
      power = roots.reduced(power + static_cast<int>(std::lround(angle)));
    }
    const Index place = basis.place_at(k);
    const Index target = basis.place_at(*image);
    if (move.targets[place] >= 0 &&
        (move.targets[place] != target || move.powers[place] != power)) {
      return std::nullopt;
    }
    move.targets[place] = target;
    move.powers[place] = power;
  }
  return move;
}

Sector Eigenspaces::of(std::span<const Index> members, std::span<const Condition> conditions) {
  constexpr Index unseen = -2;
  constexpr Index cancelled = -1;
  for (const Index member : members) places_[member] = unseen;
  // Each orbit gives one state, unless the conditions ask for two phases of some member.
  std::vector<double> weights;
  std::vector<Index> orbit;
  for (const Index lowest : members) {
    if (places_[lowest] != unseen) continue;
    places_[lowest] = std::ssize(weights);
    angles_[lowest] = 0;
    orbit.assign(1, lowest);
    bool is_consistent = true;
    for (std::size_t k = 0; k < orbit.size(); ++k) {
      const Index member = orbit[k];
      for (const Condition& condition : conditions) {
        const Index next = condition.move->targets[member];
        const int angle = roots_.reduced(angles_[member] + condition.move->powers[member] -
                                         condition.power_in(roots_));
        if (places_[next] == unseen) {
          places_[next] = places_[lowest];
          angles_[next] = angle;
          orbit.push_back(next);
        }
        is_consistent = is_consistent && angles_[next] == angle;
      }
    }
    if (is_consistent) {
      weights.push_back(static_cast<double>(1 / std::sqrt(static_cast<long double>(orbit.size()))));
    } else {
      for (const Index member : orbit) places_[member] = cancelled;
    }
  }

  Sector sector{.size = std::ssize(weights)};
  for (const Index member : members) {
    if (places_[member] == cancelled) continue;
    sector.states.push_back(member);
    sector.places.push_back(places_[member]);
    sector.amplitudes.push_back(weights[places_[member]] * roots_.phase(angles_[member]));
  }
  return sector;
}

}  // namespace randdiag::symmetry
