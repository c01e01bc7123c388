#pragma once

#include "solver/diagonalize.hpp"

namespace randdiag {

/// For eigenpairs that were stored before the solver kept a level whole at the cut: does that now.
/// False if they need the steps after the Hermitian solve again, for the structure of their vectors
/// or for a block that may be far from normal. Collective.
[[nodiscard]] bool bring_to_present_form(Eigenpairs& pairs);

}  // namespace randdiag
