#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/results/staged_outputs.hpp"
#include "workflow/checkpoint/records.hpp"

namespace randdiag::workflow {

/// The `folder`, if there is one, with what it must take beyond its records to hold `bytes`.
std::optional<io::OutputFile> room_for_checkpoint(
    const std::optional<std::filesystem::path>& folder, double bytes);

/// The folder of `--checkpoint`, held by this run alone. It touches only files named *.record, and
/// subfolders named *.unfinished.
class CheckpointDirectory {
 public:
  /// Creates the folder, or takes up the run that it holds. `identity` has no seed and no rank
  /// count. Throws Failure::bad_input, and changes nothing, if the folder is in use or holds other
  /// settings or another `seed`. Its operator is for the caller to confirm. Collective.
  CheckpointDirectory(const Communicator& ranks, std::filesystem::path path,
                      const nlohmann::json& identity, std::optional<std::uint64_t> seed);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// The one that the run began with: given, or fresh.
  [[nodiscard]] std::uint64_t seed() const { return owner_.seed; }
  /// To write with each record, and to compare with each one read.
  [[nodiscard]] RecordOwner owner() const { return owner_; }
  /// The text of the identity that the folder began with.
  [[nodiscard]] const std::string& identity() const { return identity_; }

  /// The path for the records called `name`.
  [[nodiscard]] std::filesystem::path file(std::string_view name) const;
  /// The files whose names start with `prefix`, in order. Can fail on one rank.
  [[nodiscard]] std::vector<std::filesystem::path> files(std::string_view prefix) const;
  /// The one record called `name`, if it is sound and this run's. Can fail on one rank.
  [[nodiscard]] std::optional<Record> read(std::string_view name) const;

  /// What comes before the names of the records in the subfolder `name`.
  [[nodiscard]] static std::string subfolder(std::string_view name);
  /// The names of those in the folder itself, or in a subfolder(). Can fail on one rank.
  [[nodiscard]] std::vector<std::string> subfolders(std::string_view within = "") const;
  [[nodiscard]] bool has_subfolder(std::string_view name) const;
  void remove_subfolder(std::string_view name) const;

  [[noreturn]] void refuse(std::string_view difference) const;

 private:
  void open(std::optional<std::uint64_t> seed);

  std::filesystem::path path_;
  std::string identity_;
  RecordOwner owner_;
  /// On rank 0. The lock lasts until this is closed or the process ends, however it ends.
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> lock_file_{nullptr, std::fclose};
};

}  // namespace randdiag::workflow
