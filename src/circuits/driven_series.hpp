#pragma once

#include "circuits/schedule.hpp"

// What the series of a DrivenEvolution takes. confined_evolution makes it.
namespace randdiag {

/// Whether a rank can work out the rows of all its parts.
bool has_rows(const DrivenEvolution& step);

/// Whether the part is applied as Pauli strings, and not as a sparse matrix.
bool needs_no_table(const Hamiltonian& part, const Basis& basis);

/// As OperatorFacts::cost, for so many entries in a row of each of those two kinds.
double driven_series_cost(const DrivenEvolution& step, double pauli_hops, double sparse_hops);
/// As OperatorFacts::stepper_bytes.
double driven_series_bytes(const DrivenEvolution& step, double rows);

}  // namespace randdiag
