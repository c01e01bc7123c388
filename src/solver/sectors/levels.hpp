#pragma once

#include <optional>
#include <span>
#include <vector>

#include "solver/sectors/blocks.hpp"

// Tells which eigenvalues of an operator belong to one sector, however it is solved, and also where
// a conservation law is weakly broken. Calls that take an operator or a job are collective, and
// throw the same error on every rank.
namespace randdiag::solver::sectors {

/// Whether the operator is about unitary, or Hermitian.
inline bool has_level_statistics(const Assessment& found) {
  return found.distance_from_unitary < 1e-3 || is_hermitian(found.structure);
}

struct Labels {
  /// The eigenvalues of the sectors' blocks, if one of those has enough for level statistics. Of an
  /// arc, there are some more than it holds.
  std::optional<Eigenpairs> levels;
  /// A law that lowers the gap ratio, and that those sectors do not resolve.
  std::optional<symmetry::Law> unresolved;
};

/// Of sectors that are finer than those of the exact partition, which is then left in `partition`
/// if there are none. The `laws` are those that it leaves at first.
Labels finer_levels(const Job& job, symmetry::Partition& partition,
                    const std::vector<symmetry::Law>& laws);

struct FoundLevels : Labels {
  /// Whether the search met any symmetry.
  bool has_symmetry = false;
  /// Whether the levels are all that the options ask of the operator, as accurate as from its own
  /// solve.
  bool solve_operator = false;
};

/// Without a symmetry this takes only a search. Otherwise `hooks` see the operator screened, and
/// keep the work.
FoundLevels find_levels(const Operator& a, const Options& options, const Resources& resources,
                        const Hooks& hooks);

/// What that takes at most for a matrix, whose sectors are not known yet.
double bytes_to_find_levels(const OperatorFacts& facts, const Options& options,
                            const Resources& resources);

// These pair an operator's eigenvalues with the nearly equal `levels` of its sectors, by order.

/// For each of the operator's own eigenvalues, the sector of its partner.
std::vector<int> sectors_of(std::span<const Complex> values, const Eigenpairs& levels);

/// Whether the partners are much closer than chance would have them.
bool are_among(const Spectrum& spectrum, const Eigenpairs& levels);

/// How far apart the levels of all sectors together are, of which the operator has `size`. It goes
/// by the median gap within sectors, as different ones may share their levels.
double typical_spacing(const Eigenpairs& levels, Index size);

}  // namespace randdiag::solver::sectors
