#include "io/results/partial_file.hpp"

#include <fcntl.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <random>

#include "core/text.hpp"
#include "io/file.hpp"
#include "io/messages.hpp"

namespace randdiag::io {
namespace {

namespace fs = std::filesystem;

std::string prefix_for(const fs::path& target) {
  return fmt::format(".{}.partial-", printable(target.stem().string(), 40));
}

}  // namespace

fs::path create_partial(const fs::path& target, const fs::path& extension) {
  std::random_device random;
  while (true) {
    fs::path path = target.parent_path() /
                    fmt::format("{}{:08x}{}", prefix_for(target), random(), extension.string());
    const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor >= 0) {
      close(descriptor);
      return path;
    }
    if (errno != EEXIST) throw_system_error("write it", errno);
  }
}

std::string describe_leftovers(const fs::path& target, const fs::path& extension) {
  const std::string prefix = prefix_for(target);
  std::vector<std::string> names;
  double bytes = 0;
  // A folder that cannot be listed may still take the output.
  std::error_code error;
  for (fs::directory_iterator entry{target.parent_path(), error}, end; !error && entry != end;
       entry.increment(error)) {
    const fs::path name = entry->path().filename();
    if (!name.string().starts_with(prefix) || name.extension() != extension) continue;
    std::error_code gone;
    const std::uintmax_t size = entry->file_size(gone);
    if (gone) continue;
    names.push_back(name.string());
    bytes += static_cast<double>(size);
  }
  if (names.empty()) return "";
  std::ranges::sort(names);
  return fmt::format("another run has left {} in {} ({}), which can go if that run was killed",
                     format_bytes(bytes), target.parent_path().string(), fmt::join(names, ", "));
}

}  // namespace randdiag::io
