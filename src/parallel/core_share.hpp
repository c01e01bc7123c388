#pragma once

#include <bitset>
#include <filesystem>

#include "randdiag/parallel/communicator.hpp"

namespace randdiag {

/// Hardware threads or cores, by the numbers that the kernel gives them.
using Processors = std::bitset<1024>;

/// cores_for_this_rank, for a rank of `node` that may run on the hardware threads `allowed`. `root`
/// is where /proc and /sys are found. Collective.
int share_of_cores(const Communicator& node, const Processors& allowed,
                   const std::filesystem::path& root);

}  // namespace randdiag
