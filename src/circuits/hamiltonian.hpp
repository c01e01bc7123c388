#pragma once

#include <vector>

#include "circuits/gate.hpp"
#include "circuits/pauli.hpp"

namespace randdiag {

/// `value`, if it is finite and at most 1e12: an angle of that size keeps four digits after the
/// point. Else it throws Failure::bad_input. `subject` is such as "the angle".
double require_moderate(double value, std::string_view subject);

struct PauliTerm {
  PauliString pauli;
  double coefficient = 0;
};

/// A Hamiltonian: the sum of terms on one chain.
using PauliSum = std::vector<PauliTerm>;

/// The bits of the sites on which some term acts.
Index support_of(const PauliSum& sum);

/// Whether every nonzero term's matrix is diagonal, or real.
bool is_diagonal(const PauliSum& sum);
bool is_real(const PauliSum& sum);

/// The same operator, with each string at most once, and none with the coefficient 0.
PauliSum merged(const PauliSum& sum);

/// The finest split of the nonzero terms in which terms of different groups commute.
std::vector<PauliSum> commuting_groups(const PauliSum& sum);

/// Adds the columns first, first + 1, … of the sum's matrix to `columns`.
void add_columns(const PauliSum& sum, Index first, View<Complex> columns);

/// The sum's matrix on its support, which must be of 1 to max_gate_sites sites.
Gate local_matrix(const PauliSum& sum);

}  // namespace randdiag
