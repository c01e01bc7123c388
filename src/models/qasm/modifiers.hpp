#pragma once

#include <vector>

#include "circuits/gate.hpp"

// What ctrl, inv and pow make of a unitary gate on spins.
namespace randdiag::models::qasm {

/// `block` on the `targets` where the `controls` have the `values`, and the identity elsewhere.
circuits::Gate controlled(View<const Complex> block, const std::vector<int>& targets,
                          std::span<const int> controls, const std::vector<bool>& values);

void invert(circuits::Gate& gate);

/// exp(i·exponent·α) for the phase exp(iα), with α in (−π, π].
Complex principal_power(Complex phase, double exponent);

/// The same for each eigenvalue.
circuits::Gate principal_power(circuits::Gate gate, double exponent);

}  // namespace randdiag::models::qasm
