#pragma once

#include <span>
#include <vector>

#include "circuits/schedule.hpp"

// Splits the steps of a schedule into factors that each have a kernel. Nothing here is collective.
namespace randdiag::circuits {

/// For a sector, strings that flip the same spins stay together: XX and YY conserve the
/// magnetization only as a sum.
enum class SplitFor { whole_space, sector };

/// The finest split of the nonzero terms in which terms of different groups are known to commute.
std::vector<Hamiltonian> commuting_groups(const Hamiltonian& hamiltonian, SplitFor space);

/// Some terms of a Hamiltonian that commute with the others, and how to evolve under them.
struct CommutingPart {
  enum class Way { phases, rotation, gate, series };
  Hamiltonian terms;
  Way way = Way::phases;
};

/// The groups, with all that are diagonal as one. Cheap at any number of sites.
std::vector<CommutingPart> commuting_parts(const Evolution& step, const Basis& chain,
                                           SplitFor space);

/// The same product, exact to rounding, with neighbouring gates fused. Requires no FileEvolution.
std::vector<Factor> factors_of(std::span<const Step> steps, const Basis& chain, SplitFor space);

}  // namespace randdiag::circuits
