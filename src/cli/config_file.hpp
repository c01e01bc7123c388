#pragma once

#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "parallel/communicator.hpp"

namespace randdiag::cli {

/// The lines NAME = VALUE of a config file, without comments, quotes and the format's number.
/// Collective.
std::vector<Setting> read_config_file(const Communicator& ranks, const std::string& path);

}  // namespace randdiag::cli
