#pragma once

#include "solver/filter/result.hpp"

namespace randdiag::solver::filter::correlations {

/// Gives `result` the eigenvalues that the options ask for, from the correlations of a few lanes.
/// Collective, and throws Unresolved where it gives up.
Effort find_eigenvalues(const Task& task, Result& result);

}  // namespace randdiag::solver::filter::correlations
