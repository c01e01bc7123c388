#pragma once

#include "solver/filter/blocks.hpp"
#include "solver/filter/task.hpp"

// A pass runs the series once, and filters it. It goes on with a saved one if that will do. It
// saves itself whenever that is due, and throws Failure::stopped if asked to stop. Collective.
namespace randdiag::solver::filter {

/// The sketches of all arcs, and the vectors of the first slice, as well as can be said before the
/// levels are known.
Pass first_pass(const Task& task, Attempt& attempt);

/// The vectors of as many levels from `first` on as fit the memory.
Bank pass_for_slice(const Task& task, Attempt& attempt, const Blocks& blocks, Index first);

}  // namespace randdiag::solver::filter
