#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"

namespace randdiag::cli {

/// Reads the words after the command's name, and the config file if they name one. Collective.
/// Throws Failure::bad_input on every rank.
Arguments parse_arguments(const Communicator& ranks, const Command& command,
                          const std::vector<std::string>& words);

}  // namespace randdiag::cli
