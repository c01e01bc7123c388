#pragma once

#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

// What Linux tells in /proc and /sys, which are found under `root`.
namespace randdiag::parallel {

/// The number on the line that starts with `label`; with no label, the file's first number.
std::optional<double> number_in(const std::filesystem::path& file, std::string_view label = "");

/// The folders of this process's cgroup and of all groups above it, whose limits bind it too: those
/// of version 2, and those of `controller` in version 1. A folder need not exist.
std::vector<std::filesystem::path> cgroup_folders(const std::filesystem::path& root,
                                                  std::string_view controller);

}  // namespace randdiag::parallel
