#include "io/results/staged_outputs.hpp"

#include <fcntl.h>
#include <fmt/ranges.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <map>
#include <random>
#include <set>
#include <utility>

#include "core/text.hpp"
#include "io/file.hpp"
#include "io/hdf5_support.hpp"
#include "io/messages.hpp"

namespace randdiag::io {

using namespace io;
namespace fs = std::filesystem;

namespace {

/// Where a write to `path` would land, also through a link whose target does not exist yet.
fs::path follow_links(const fs::path& path) {
  if (!path.has_filename()) reject("is not the name of a file");
  fs::path target = fs::absolute(path);
  std::error_code error;
  for (int depth = 0; fs::is_symlink(target, error); ++depth) {
    if (depth == 40) throw_system_error("write it", ELOOP);
    target = target.parent_path() / fs::read_symlink(target);
  }
  const fs::path folder = fs::canonical(target.parent_path(), error);
  if (error == std::errc::no_such_file_or_directory) {
    reject("cannot write it: its directory does not exist; create that first");
  }
  if (error) throw_system_error("write it", error.value());
  return folder / target.filename();
}

/// Outputs grow in hidden files, so that no pattern such as *.h5 picks them up.
std::string partial_prefix(const fs::path& target) {
  return fmt::format(".{}.partial-", printable(target.stem().string(), 40));
}

fs::path create_partial(const fs::path& target, const fs::path& extension) {
  for (std::random_device random;;) {
    fs::path path = target.parent_path() /
                    fmt::format("{}{:08x}{}", partial_prefix(target), random(), extension.string());
    const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0 && errno == EEXIST) continue;
    if (descriptor < 0) throw_system_error("write it", errno);
    close(descriptor);
    return path;
  }
}

/// Of the partial files of other runs; empty if there are none. They are never removed: one may
/// still be written, or be a result that could not take its name.
std::string describe_leftovers(const fs::path& target, const fs::path& extension) {
  std::set<std::string> names;
  double bytes = 0;
  // A folder that cannot be listed may still take the output.
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator{target.parent_path(), error}) {
    const fs::path name = entry.path().filename();
    if (!name.string().starts_with(partial_prefix(target)) || name.extension() != extension)
      continue;
    const std::uintmax_t size = entry.file_size(error);
    if (error) continue;
    names.insert(name.string());
    bytes += static_cast<double>(size);
  }
  if (names.empty()) return "";
  return fmt::format("another run has left {} in {} ({}), which can go if that run was killed",
                     format_bytes(bytes), target.parent_path().string(), fmt::join(names, ", "));
}

/// Whether creating the `folder` would make a folder of `target`.
bool leads_through(const fs::path& folder, const fs::path& target) {
  fs::path so_far;
  return std::ranges::any_of(fs::absolute(folder), [&](const fs::path& part) {
    std::error_code unreadable;
    return fs::weakly_canonical(so_far /= part, unreadable) == target;
  });
}

void require_free_name(const fs::path& target, const std::vector<fs::path>& inputs, bool replace) {
  std::error_code error;
  const fs::file_status status = fs::status(target, error);
  if (status.type() == fs::file_type::not_found) return;
  if (error) throw_system_error("write it", error.value());
  if (fs::is_directory(status)) reject("is a directory; name a file");
  if (!fs::is_regular_file(status)) reject("is a pipe or a device; name a regular file");
  for (const fs::path& input : inputs) {
    if (fs::equivalent(target, input, error)) reject("is also an input; choose another name");
  }
  if (!replace) reject("exists already; give ⟦force⟧ to replace it, or choose another name");
  for (const fs::path& input : inputs) {
    for (const fs::path& part : h5::linked_files(input)) {
      if (!fs::equivalent(target, part, error)) continue;
      reject("holds a part of the input {}; choose another name", input.string());
    }
  }
  if (access(target.c_str(), W_OK) != 0) throw_system_error("replace it", errno);
}

/// `claimed` adds up the needs on each device.
void require_space(const fs::path& folder, double bytes, std::map<dev_t, double>& claimed,
                   const std::string& leftovers, std::string_view subject) {
  struct stat status {};
  std::error_code error;
  const fs::space_info space = fs::space(folder, error);
  // Some network file systems give no figures.
  if (error || space.capacity == 0 || stat(folder.c_str(), &status) != 0) return;
  const double needed = claimed[status.st_dev] += bytes + static_cast<double>(status.st_blksize);
  const auto available = static_cast<double>(space.available);
  if (needed <= available) return;
  throw Error{Failure::disk, fmt::format("{} {} of disk, but only {} is free; free some space, "
                                         "write to another disk, or store less{}",
                                         subject, format_bytes(needed), format_bytes(available),
                                         leftovers.empty() ? "" : "; " + leftovers)};
}

void flush_folder(const fs::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

/// Gives 0 or the errno.
int move_file(const fs::path& from, const fs::path& to, bool replace) {
  if (!replace) {
    // Unlike rename, link fails if the name is taken. Some file systems have no links.
    if (link(from.c_str(), to.c_str()) == 0) {
      unlink(from.c_str());
      return 0;
    }
    if (errno == EEXIST) return EEXIST;
  }
  return rename(from.c_str(), to.c_str()) == 0 ? 0 : errno;
}

}  // namespace

StagedOutputs::StagedOutputs(Communicator ranks, const std::vector<OutputFile>& outputs,
                             const std::vector<fs::path>& inputs, bool replace,
                             const std::optional<OutputFile>& checkpoint)
    : ranks_{std::move(ranks)}, replace_{replace} {
  for (const OutputFile& output : outputs) outputs_.push_back({.given = output.path});
  ranks_.on_root([&] {
    std::map<dev_t, double> claimed;
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      about(outputs[k].path, [&] {
        const fs::path target = follow_links(outputs[k].path);
        if (std::ranges::find(outputs_, target, &Output::target) != outputs_.end()) {
          reject("is named for two outputs; give each its own file");
        }
        if (checkpoint && leads_through(checkpoint->path, target)) {
          reject("is also a folder for ⟦checkpoint⟧; give each its own name");
        }
        require_free_name(target, inputs, replace);
        fs::remove(create_partial(target, outputs[k].path.extension()));
        outputs_[k].leftovers = describe_leftovers(target, outputs[k].path.extension());
        require_allowed_size(outputs[k].bytes);
        require_space(target.parent_path(), outputs[k].bytes, claimed, outputs_[k].leftovers,
                      "the output needs");
        outputs_[k].target = target;
      });
    }
    if (!checkpoint) return;
    fs::path folder = fs::absolute(checkpoint->path);
    for (std::error_code error; !fs::exists(folder, error) && folder.has_relative_path();) {
      folder = folder.parent_path();
    }
    about(checkpoint->path, [&] {
      require_space(folder, checkpoint->bytes, claimed, "",
                    "the checkpoint, with any output on its disk, needs");
    });
  });
}

std::vector<std::string> StagedOutputs::warnings() const {
  std::vector<std::string> texts;
  for (const Output& output : outputs_) {
    std::string text = output.leftovers;
    ranks_.broadcast(text);
    if (!text.empty()) texts.push_back(std::move(text));
  }
  return texts;
}

StagedOutputs::~StagedOutputs() {
  for (const Output& output : outputs_) {
    if (!output.temporary.empty()) unlink(output.temporary.c_str());
  }
}

fs::path StagedOutputs::stage(const fs::path& output) {
  const auto planned = std::ranges::find(outputs_, output, &Output::given);
  if (planned == outputs_.end()) {
    throw Error{Failure::internal, output.string() + " was not planned as an output"};
  }
  about(output, [&] {
    ranks_.on_root([&] {
      if (!planned->temporary.empty()) unlink(planned->temporary.c_str());
      planned->temporary = create_partial(planned->target, output.extension());
    });
  });
  std::string name = planned->temporary.string();
  ranks_.broadcast(name);
  return name;
}

void StagedOutputs::commit() {
  ranks_.on_root([&] {
    for (const Output& output : outputs_) {
      if (output.temporary.empty()) {
        throw Error{Failure::internal, output.given.string() + " was planned, but not written"};
      }
      about(output.given, [&] { File{output.temporary, File::Mode::update}.flush(); });
      std::error_code absent;
      const fs::file_status earlier = fs::status(output.target, absent);
      if (fs::is_regular_file(earlier)) {
        fs::permissions(output.temporary, earlier.permissions(), absent);
      }
    }
    rename_all();
  });
}

void StagedOutputs::rename_all() {
  // Hours of work may be in these files: if they cannot take their names, they are kept.
  const auto give_up = [&](const Output& failed, int code) {
    std::string kept;
    for (Output& output : outputs_) {
      if (output.temporary.empty()) continue;
      kept += fmt::format(" {}", std::exchange(output.temporary, {}).string());
    }
    reject("{}: {}; the new output is kept as{}", failed.given.string(),
           code == EEXIST ? "appeared during the run" : std::generic_category().message(code),
           kept);
  };
  for (const Output& output : outputs_) {
    std::error_code error;
    const bool taken =
        replace_ ? fs::is_directory(output.target, error) : fs::exists(output.target, error);
    if (taken) give_up(output, EEXIST);
  }
  for (Output& output : outputs_) {
    if (const int code = move_file(output.temporary, output.target, replace_)) {
      give_up(output, code);
    }
    output.temporary.clear();
  }
  for (const Output& output : outputs_) flush_folder(output.target.parent_path());
}

}  // namespace randdiag::io
