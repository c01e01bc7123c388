#pragma once

#include "models/drive/draws.hpp"

namespace randdiag {

/// The copies of the gate in step number `step`, in order. Throws Failure::bad_input.
std::vector<GateLayer> realize_gates(const GateStep& gates, Index step, const Basis& chain,
                                     Draws& draws);

}  // namespace randdiag
