#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"

namespace randdiag::cli {

/// Runs the command that `words` name, from starting MPI to ending it, and gives the exit code.
/// `patience` is that of run_with_safety_net.
int run_program(const std::vector<Command>& commands, const std::vector<std::string>& words,
                double patience = 30);

}  // namespace randdiag::cli
