#include "parallel/system_files.hpp"

#include <algorithm>
#include <fstream>
#include <sstream>
#include <string>

#include "core/text.hpp"

namespace randdiag::parallel {
namespace {

namespace fs = std::filesystem;

bool is_folder(const fs::path& path) {
  std::error_code unreadable;
  return fs::is_directory(path, unreadable);
}

void add_groups(const fs::path& mount, const fs::path& group, std::vector<fs::path>& folders) {
  fs::path folder = mount;
  folders.push_back(folder);
  for (const fs::path& name : group.relative_path()) {
    // A container mounts its own group as the top, while the path still begins at the host's.
    if (name == ".." || (folder == mount && !is_folder(mount / name))) continue;
    folder /= name;
    folders.push_back(folder);
  }
}

}  // namespace

std::optional<double> number_in(const fs::path& file, std::string_view label) {
  std::ifstream lines{file};
  for (std::string line; std::getline(lines, line);) {
    double value = 0;
    if (line.starts_with(label) && std::istringstream{line.substr(label.size())} >> value) {
      return value;
    }
  }
  return std::nullopt;
}

std::vector<fs::path> cgroup_folders(const fs::path& root, std::string_view controller) {
  const fs::path mounts = root / "sys/fs/cgroup";
  std::vector<fs::path> folders;
  std::ifstream lines{root / "proc/self/cgroup"};
  // A line is NUMBER:CONTROLLERS:GROUP, with no controllers in version 2.
  for (std::string number, controllers, group; std::getline(lines, number, ':') &&
                                               std::getline(lines, controllers, ':') &&
                                               std::getline(lines, group);) {
    if (controllers.empty()) {
      add_groups(mounts, group, folders);
    } else if (std::ranges::count(split(controllers, ','), controller) > 0) {
      const fs::path joint = mounts / controllers;
      add_groups(is_folder(joint) ? joint : mounts / controller, group, folders);
    }
  }
  return folders;
}

}  // namespace randdiag::parallel
