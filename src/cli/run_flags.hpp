#pragma once

#include "cli/command.hpp"
#include "randdiag/solver/options.hpp"
#include "workflow/run.hpp"
#include "workflow/verify.hpp"

// The flags that say how to work, and on which result. Each reader throws Failure::bad_input.
namespace randdiag::cli {

/// --check and --tolerance.
FlagGroup check_flags();
/// Those of check_flags() and the other fields of Options, but for --values-only.
FlagGroup solver_flags();
/// Whichever of the solver's flags the command has.
Options read_solver_flags(const Arguments& arguments);

FlagGroup layout_flags();
Layout read_layout_flags(const Arguments& arguments);
/// A run with that layout, whose progress goes to the console. Collective.
Run start_run(const Invocation& invocation);
Run start_run(const Invocation& invocation, const Layout& layout);

Flag force_flag();
Keep parse_keep(std::string_view flag, std::string_view text);

/// What goes with a result operand that is a file of eigenvalues.
FlagGroup result_flags();
ResultRequest read_result_flags(const Arguments& arguments);

}  // namespace randdiag::cli
