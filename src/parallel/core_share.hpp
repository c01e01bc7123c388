#pragma once

#include <filesystem>

#include "parallel/threads.hpp"

namespace randdiag {

/// Each core goes by the number of its first hardware thread.
Processors cores_of(const Processors& threads, const std::filesystem::path& root);

/// cores_for_this_rank, for a rank of `node` that may run on the hardware threads `allowed`. `root`
/// is where /proc and /sys are found. Collective.
int share_of_cores(const Communicator& node, const Processors& allowed,
                   const std::filesystem::path& root);

}  // namespace randdiag
