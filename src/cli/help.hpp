#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"

// None of these needs MPI to be running.
namespace randdiag::cli {

std::string program_help(const std::vector<Command>& commands);
std::string command_help(const Command& command);
/// The version, and the libraries that were loaded.
std::string version_text();

}  // namespace randdiag::cli
