#pragma once

#include "models/drive/draws.hpp"

namespace randdiag::models {

/// The copies of the gate in step number `step`, in order. Throws Failure::bad_input.
std::vector<circuits::GateLayer> realize_gates(const GateStep& gates, Index step,
                                               const Basis& chain, Draws& draws);

}  // namespace randdiag::models
