#include "workflow/checkpoint/directory.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <nlohmann/json.hpp>
#include <thread>

#include "core/random.hpp"
#include "parallel/stopwatch.hpp"
#include "randdiag/core/error.hpp"
#include "workflow/checkpoint/file_lock.hpp"
#include "workflow/checkpoint/identity.hpp"

namespace randdiag {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view extension = ".record";

[[noreturn]] void fail_to_use(const fs::path& folder, std::string_view cause) {
  throw Error{Failure::bad_input,
              fmt::format("cannot use {} for ⟦checkpoint⟧: {}; name another folder",
                          folder.string(), cause)};
}

}  // namespace

/// The system releases it when the process ends, however it ends.
class CheckpointDirectory::Lock {
 public:
  explicit Lock(const fs::path& folder)
      : descriptor_{
            ::open((folder / "randdiag.lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)} {
    if (descriptor_ < 0) fail_to_use(folder, std::strerror(errno));
    // The ranks of a killed launcher take a moment to go.
    const Stopwatch waited;
    while (!try_to_lock(descriptor_)) {
      if (waited.seconds() > 5) {
        close(descriptor_);
        fail_to_use(folder, "another run is using it");
      }
      std::this_thread::sleep_for(std::chrono::milliseconds{50});
    }
  }
  ~Lock() { close(descriptor_); }
  Lock(const Lock&) = delete;
  Lock& operator=(const Lock&) = delete;

 private:
  int descriptor_;
};

std::optional<OutputFile> room_for_checkpoint(const std::optional<fs::path>& folder, double bytes) {
  if (!folder) return std::nullopt;
  std::error_code error;
  for (fs::directory_iterator entry{*folder, error}; !error && entry != end(entry);
       entry.increment(error)) {
    std::error_code unknown;
    const auto size = entry->file_size(unknown);
    if (!unknown && entry->path().extension() == extension) bytes -= static_cast<double>(size);
  }
  return OutputFile{*folder, std::max(bytes, 0.0)};
}

CheckpointDirectory::CheckpointDirectory(const Communicator& ranks, fs::path path,
                                         const nlohmann::json& identity,
                                         std::optional<std::uint64_t> seed)
    : path_{std::move(path)} {
  ranks.on_root([&] { open(identity, seed); });
  ranks.broadcast(owner_);
  ranks.broadcast(identity_);
  ranks.broadcast(difference_);
}

CheckpointDirectory::~CheckpointDirectory() = default;

void CheckpointDirectory::open(const nlohmann::json& identity, std::optional<std::uint64_t> seed) {
  std::error_code error;
  fs::create_directories(path_, error);
  if (error) fail_to_use(path_, error.message());
  lock_ = std::make_unique<Lock>(path_);

  std::string text = identity_text(identity);
  std::optional<RecordOwner> earlier;
  read_records(file("identity"), [&](RecordOwner owner, std::string_view stored) {
    if (settings_of(stored) != settings_of(text))
      refuse(describe_difference(settings_of(stored), settings_of(text)));
    if (stored != text) difference_ = describe_difference(stored, text);
    text = stored;
    earlier = owner;
    return false;
  });
  identity_ = text;
  const bool has_identity = earlier.has_value();
  if (!has_identity) earlier = owner_of_any_record();

  owner_ = {checksum_of(text), seed ? *seed : earlier ? earlier->seed : fresh_seed()};
  if (earlier && earlier->fingerprint != owner_.fingerprint) refuse("its matrix or options differ");
  if (earlier && earlier->seed != owner_.seed) {
    refuse(fmt::format("its seed is {}, not {}", earlier->seed, owner_.seed));
  }
  if (!has_identity) replace_with_record(file("identity"), owner_, text);
}

std::optional<RecordOwner> CheckpointDirectory::owner_of_any_record() const {
  std::optional<RecordOwner> found;
  for (const fs::path& records : files("")) {
    read_records(records, [&](RecordOwner owner, std::string_view) {
      found = owner;
      return false;
    });
    if (found) break;
  }
  return found;
}

void CheckpointDirectory::refuse(std::string_view difference) const {
  throw Error{Failure::bad_input,
              fmt::format("the checkpoint in {} belongs to another run: {}; repeat that run's "
                          "command, or name another folder with ⟦checkpoint⟧",
                          path_.string(), difference)};
}

fs::path CheckpointDirectory::file(std::string_view name) const {
  return path_ / fmt::format("{}{}", name, extension);
}

std::vector<fs::path> CheckpointDirectory::files(std::string_view prefix) const {
  std::vector<fs::path> found;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator{path_, error}) {
    const std::string name = entry.path().filename();
    if (name.starts_with(prefix) && name.ends_with(extension)) found.push_back(entry.path());
  }
  if (error) fail_to_use(path_, error.message());
  std::ranges::sort(found);
  return found;
}

}  // namespace randdiag
