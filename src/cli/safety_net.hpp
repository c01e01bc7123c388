#pragma once

#include <functional>

#include "cli/console.hpp"

namespace randdiag::cli {

/// Runs `work`, and gives the exit code, after one message however it failed. A rank that throws
/// waits `patience` seconds for the others to throw too, and else aborts the job. An MPI error or a
/// library's call of exit(), such as a Fortran `stop`, ends the job with exit 1. Collective.
int run_with_safety_net(const Communicator& ranks, Console& console, double patience,
                        const std::function<void()>& work);

}  // namespace randdiag::cli
