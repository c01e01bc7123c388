#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"

namespace randdiag::cli {

/// Those of every command.
OptionGroup general_flags();

/// Reads the words after the command's name, and the config file if they name one. Collective.
/// Throws Failure::bad_input on every rank.
Arguments parse_arguments(const Communicator& ranks, const Command& command,
                          const std::vector<std::string>& words);

/// The flags in aligned columns, for --help.
std::string describe_flags(const Command& command);

}  // namespace randdiag::cli
