#pragma once

#include "circuits/gate.hpp"
#include "models/model.hpp"
#include "models/qasm/program.hpp"

namespace randdiag::qasm {

/// The circuit as one fused gate or more, with its global phase, for these values of its variables.
/// Throws Failure::bad_input, with the line; also if it needs a convention, and none is known.
std::vector<Gate> expand(const Program& program, const Values& variables,
                         std::optional<QasmConvention> convention, double gate_limit = most_gates);

}  // namespace randdiag::qasm
