#pragma once

#include "models/qasm/program.hpp"
#include "randdiag/circuits/gate.hpp"
#include "randdiag/models/model.hpp"

namespace randdiag::qasm {

/// The circuit as one fused gate or more, with its global phase, for these values of its variables.
/// Throws Failure::bad_input, with the line; also if it needs a convention, and none is known.
std::vector<Gate> expand(const Program& program, std::span<const Number> variables,
                         std::optional<QasmConvention> convention, double gate_limit = most_gates);

}  // namespace randdiag::qasm
