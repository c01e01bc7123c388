#pragma once

#include <functional>

// How MPI and the solves begin and end. A solve runs without the GIL, so the process may fork or
// end around it.
namespace randdiag::python {

/// Starts MPI unless it is running, and then finalizes it as the interpreter ends. Whoever
/// finalizes it, that waits for a running solve. Requires the GIL.
void start_mpi();

/// Before a solve that needs no MPI. Under a launcher it starts MPI all the same, as another rank
/// may be waiting in that start.
void start_without_mpi();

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

}  // namespace randdiag::python
