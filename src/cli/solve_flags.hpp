#pragma once

#include "cli/arguments.hpp"
#include "workflow/solve.hpp"

namespace randdiag::cli {

/// The flags of `solve` beside those of the matrix and the layout. Throws Failure::bad_input.
SolveRequest read_solve_flags(const Arguments& arguments, SourceRequest source);

}  // namespace randdiag::cli
