#include "workflow/checkpoint/directory.hpp"

#include <fcntl.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <thread>

#include "core/messages.hpp"
#include "core/random.hpp"
#include "parallel/stopwatch.hpp"
#include "workflow/checkpoint/identity.hpp"

namespace randdiag::workflow {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view extension = ".record";
constexpr std::string_view subfolder_extension = ".unfinished";

[[noreturn]] void fail_to_use(const fs::path& folder, std::string_view cause) {
  reject("cannot use {} for ⟦checkpoint⟧: {}; name another folder", folder.string(), cause);
}

/// False if another run, on any node, holds the file. A file system without locks gets none.
bool try_to_lock(int descriptor) {
  struct flock whole_file {};
  whole_file.l_type = F_WRLCK;
  // Unlike F_SETLK's, this lock also keeps out another thread. Linux has it from 3.15.
  int result = fcntl(descriptor, F_OFD_SETLK, &whole_file);
  if (result != 0 && errno == EINVAL) result = fcntl(descriptor, F_SETLK, &whole_file);
  return result == 0 || (errno != EAGAIN && errno != EACCES);
}

double bytes_of_records(const fs::path& folder) {
  double bytes = 0;
  std::error_code error;
  for (fs::directory_iterator entry{folder, error}; !error && entry != end(entry);
       entry.increment(error)) {
    std::error_code unknown;
    const auto size = entry->file_size(unknown);
    if (!unknown && entry->path().extension() == extension) bytes += static_cast<double>(size);
    if (entry->path().extension() == subfolder_extension) bytes += bytes_of_records(entry->path());
  }
  return bytes;
}

/// Those whose paths go on from `start`, and end so. In order.
std::vector<fs::path> paths_from(const fs::path& start, std::string_view ending) {
  std::vector<fs::path> found;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator{start.parent_path(), error}) {
    const std::string name = entry.path().filename();
    if (name.starts_with(start.filename().string()) && name.ends_with(ending))
      found.push_back(entry.path());
  }
  if (error) fail_to_use(start.parent_path(), error.message());
  std::ranges::sort(found);
  return found;
}

}  // namespace

std::optional<io::OutputFile> room_for_checkpoint(const std::optional<fs::path>& folder,
                                                  double bytes) {
  if (!folder) return std::nullopt;
  return io::OutputFile{*folder, std::max(bytes - bytes_of_records(*folder), 0.0)};
}

CheckpointDirectory::CheckpointDirectory(const Communicator& ranks, fs::path path,
                                         const nlohmann::json& identity,
                                         std::optional<std::uint64_t> seed)
    : path_{std::move(path)}, identity_{identity_text(identity)} {
  ranks.on_root([&] { open(seed); });
  ranks.broadcast(owner_);
  ranks.broadcast(identity_);
}

void CheckpointDirectory::open(std::optional<std::uint64_t> seed) {
  std::error_code error;
  fs::create_directories(path_, error);
  if (error) fail_to_use(path_, error.message());
  lock_file_.reset(std::fopen((path_ / "randdiag.lock").c_str(), "ae"));
  if (!lock_file_) fail_to_use(path_, std::strerror(errno));
  // The ranks of a killed launcher take a moment to go.
  for (const parallel::Stopwatch waited; !try_to_lock(fileno(lock_file_.get()));) {
    if (waited.seconds() > 5) fail_to_use(path_, "another run is using it");
    std::this_thread::sleep_for(std::chrono::milliseconds{50});
  }

  std::optional<Record> earlier = first_record(file("identity"));
  const bool has_identity = earlier.has_value();
  if (has_identity) {
    const std::string theirs = settings_of(earlier->payload);
    const std::string ours = settings_of(identity_);
    if (theirs != ours) refuse(describe_difference(theirs, ours));
    identity_ = earlier->payload;
  }
  for (const fs::path& other : files("")) {
    if (!earlier) earlier = first_record(other);
  }
  owner_ = {checksum_of(identity_), seed ? *seed : earlier ? earlier->owner.seed : fresh_seed()};
  if (earlier && earlier->owner.fingerprint != owner_.fingerprint)
    refuse("its matrix or options differ");
  if (earlier && earlier->owner.seed != owner_.seed)
    refuse(fmt::format("its seed is {}, not {}", earlier->owner.seed, owner_.seed));
  if (!has_identity) replace_with_record(file("identity"), owner_, identity_);
}

fs::path CheckpointDirectory::file(std::string_view name) const {
  return path_ / fmt::format("{}{}", name, extension);
}

std::vector<fs::path> CheckpointDirectory::files(std::string_view prefix) const {
  return paths_from(path_ / prefix, extension);
}

std::string CheckpointDirectory::subfolder(std::string_view name) {
  return fmt::format("{}{}/", name, subfolder_extension);
}

std::vector<std::string> CheckpointDirectory::subfolders(std::string_view within) const {
  std::vector<std::string> names;
  for (const fs::path& path : paths_from(path_ / within, subfolder_extension)) {
    if (std::error_code ignored; fs::is_directory(path, ignored)) names.push_back(path.stem());
  }
  return names;
}

bool CheckpointDirectory::has_subfolder(std::string_view name) const {
  std::error_code ignored;
  return fs::exists(path_ / subfolder(name), ignored);
}

void CheckpointDirectory::remove_subfolder(std::string_view name) const {
  std::error_code ignored;
  fs::remove_all((path_ / subfolder(name)).parent_path(), ignored);
}

std::optional<Record> CheckpointDirectory::read(std::string_view name) const {
  std::optional<Record> record = first_record(file(name));
  if (record && record->owner != owner_) record.reset();
  return record;
}

void CheckpointDirectory::refuse(std::string_view difference) const {
  reject(
      "the checkpoint in {} belongs to another run: {}; repeat that run's command, or name another "
      "folder with ⟦checkpoint⟧",
      path_.string(), difference);
}

}  // namespace randdiag::workflow
