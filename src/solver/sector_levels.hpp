#pragma once

#include <optional>

#include "solver/diagonalize.hpp"

// Tells which eigenvalues of an operator belong to one sector, however it is solved, and also where
// a conservation law is weakly broken.
namespace randdiag {

struct SectorLevels {
  /// Whether the search met any symmetry.
  bool has_symmetry = false;
  /// The eigenvalues of the sectors' blocks, if one of those has enough for level statistics. Of an
  /// arc, there are some more than it holds.
  std::optional<Eigenpairs> levels;
  /// Whether they are all that the options ask of the operator, as accurate as from its own solve.
  bool solve_operator = false;
  /// Of a law that lowers the gap ratio, and that those sectors do not resolve.
  std::optional<std::string> warning;
};

/// Without a symmetry this takes only a search. Otherwise `hooks` see the operator screened, and
/// keep the work. Collective. Throws the same error on every rank.
SectorLevels sector_levels(const Operator& a, const Options& options, Resources resources,
                           const Hooks& hooks);

/// For each of the operator's own eigenvalues, the sector of its partner among those `levels`. Not
/// collective.
std::vector<int> sectors_of(std::span<const Complex> values, const Eigenpairs& levels);
/// Whether those partners are much closer than chance would have them. Not collective.
bool are_among(const Spectrum& spectrum, const Eigenpairs& levels);

/// What sector_levels takes at most for a matrix, whose sectors are not known yet. Not collective.
double sector_levels_bytes(OperatorFacts facts, const Options& options, const Resources& resources);

}  // namespace randdiag
