#pragma once

#include "models/qasm/program.hpp"
#include "randdiag/circuits/gate.hpp"

namespace randdiag::qasm {

/// The circuit as one fused gate or more, with its global phase, for these values of its variables.
/// Throws Failure::bad_input, with the line.
std::vector<Gate> expand(const Program& program, std::span<const Number> variables,
                         double gate_limit = most_gates);

}  // namespace randdiag::qasm
