#pragma once

#include <functional>

// A solve runs without the GIL, so the process may fork or end around it.
namespace randdiag::python {

/// Runs `solve` without the GIL, after any solve of another thread. If the interpreter has ended
/// meanwhile, it never returns. Requires the GIL.
void run_solve(const std::function<void()>& solve);

/// Runs Python `code` for a solve that is under way, on any of its threads. Requires the GIL. The
/// code may itself solve, without waiting for that solve.
void call_back(const std::function<void()>& code);
bool is_in_callback();

/// For a solve to call now and then. If one of Python's signal handlers raises, as on Ctrl-C, this
/// throws Failure::stopped, and run_solve then raises the handler's exception.
void check_signals();

/// Refuses all solves from now on, and waits for the one that runs.
void end_solves();

/// As end_solves, but gives up on a long solve and returns false. The process will then end without
/// the libraries' destructors, which would take the memory and the threads from under that solve.
bool end_or_abandon_solves();

}  // namespace randdiag::python
