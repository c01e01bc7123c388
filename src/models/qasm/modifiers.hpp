#pragma once

#include <vector>

#include "circuits/gate.hpp"

// What ctrl, inv and pow make of a unitary gate on spins.
namespace randdiag::qasm {

/// `gate` where the `controls` have the `values`, and the identity elsewhere.
Gate controlled(const Gate& gate, std::span<const int> controls, const std::vector<bool>& values);

/// `phase` where the `controls` have the `values`, and 1 elsewhere.
Gate controlled(Complex phase, std::span<const int> controls, const std::vector<bool>& values);

void invert(Gate& gate);

/// exp(i·exponent·α) for the phase exp(iα), with α in (−π, π].
Complex principal_power(Complex phase, double exponent);

/// The same for each eigenvalue.
Gate principal_power(Gate gate, double exponent);

}  // namespace randdiag::qasm
