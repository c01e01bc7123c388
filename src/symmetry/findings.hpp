#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "basis/operator.hpp"
#include "symmetry/moves.hpp"

namespace randdiag::symmetry {

/// That level statistics need in one sector.
inline constexpr Index fewest_levels = 3;

/// The largest coupling that leaves the levels of different sectors independent, as a part of their
/// spacing; and how many times more still lowers the gap ratio.
inline constexpr double weak_coupling = 0.03;
inline constexpr double crossover_width = 10;

/// About the leak of that coupling, which is leak/√n, relative to the spread of n eigenvalues.
inline double weak_leak(Index n) {
  return std::min(1e-2, 2 * M_PI * weak_coupling / std::sqrt(static_cast<double>(n)));
}

/// What an operator conserves, or nearly does, beyond some sectors.
struct Law {
  std::string words;
  /// In the operator's units; 0 if it is only rounding.
  double leak = 0;
  /// 'X' or 'Y', if turning the spins from that axis to Z would give it blocks.
  std::optional<char> axis;

  [[nodiscard]] std::string warning() const;
};

/// An estimate of the eigenvalues' root mean square distance from their mean.
double spread_of(const Operator& a);

/// What an operator conserves, as far as a search without eigenvectors can tell.
struct Findings {
  /// How a move that commutes with the operator on one block acts on it.
  struct Image {
    Index block;
    /// What is left of the commutator, as OperatorFacts::leak.
    double leak;
  };

  /// As for a Partition. Collective, with the result on every rank.
  Findings(const Operator& a, double noise, double most_leak);

  /// For each block, a condition that picks it, or else its number. Empty for a single block.
  [[nodiscard]] std::vector<std::string> block_labels() const;

  [[nodiscard]] const std::vector<Index>& largest_block() const {
    return *std::ranges::max_element(blocks, {}, std::ranges::size);
  }

  /// With its sites, also where those are assumed.
  Basis basis;
  std::vector<std::vector<Index>> blocks;
  std::vector<Move> moves;
  /// For each move, and each block.
  std::vector<std::vector<std::optional<Image>>> images;

  /// A translation that commutes with the whole operator, but not with the sector's conditions.
  std::optional<Rearrangement> hidden_translation;
  /// The largest of the blocks and the moves, in the operator's units; 0 if it is only rounding.
  double leak = 0;
  /// In the same units: the largest leak that is rounding, and the largest weak one.
  double exact_limit = 0;
  double weak_limit = 0;
  /// Blocks and moves whose leak is in the crossover beyond that.
  std::vector<Law> nearly_conserved;
};

/// As Partition::laws_left.
std::vector<Law> laws_beyond(const Findings& found, const Operator& a);

/// Random phases, the same on every call.
std::vector<Complex> probe_state(Index size);
/// Safe from overflow.
double root_mean_square(std::span<const Complex> values);

/// Tells of what no further condition on this basis resolves.
std::optional<std::string> unresolvable_symmetry(const Findings& found);

}  // namespace randdiag::symmetry
