#pragma once

#include <functional>
#include <optional>

#include "circuits/schedule.hpp"
#include "circuits/tile.hpp"

// Steps that work on the rows of a sector alone. For a gate, that has to be a plain one. The
// evolutions also serve a basis without a sector.
namespace randdiag {

struct ConfinedStep {
  SharedOperation operation;
  /// As in OperatorFacts.
  double cost = 0;
  double table_bytes = 0;
  double stepper_bytes = 0;
};

/// The sets of a square matrix's indices that its entries above `negligible` connect.
std::vector<std::vector<Index>> connected_indices(View<const Complex> matrix, double negligible);

/// Each gives nothing if the step leads out of the sector.
std::optional<ConfinedStep> confined_gate(const Gate& gate, const Basis& basis);
std::optional<ConfinedStep> confined_evolution(const SumEvolution& step, const Basis& basis);
std::optional<ConfinedStep> confined_evolution(const DrivenEvolution& step, const Basis& basis);

/// Visits the states of the `chain` to which the gate leads from those `from`.
void reach(const Gate& gate, const Basis& chain, std::span<const Index> from,
           const std::function<void(Index)>& visit);

}  // namespace randdiag
