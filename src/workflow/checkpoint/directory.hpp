#pragma once

#include <filesystem>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string_view>
#include <vector>

#include "io/results/staged_outputs.hpp"
#include "workflow/checkpoint/records.hpp"

namespace randdiag {

/// The `folder`, if there is one, with what it must take beyond its records to hold `bytes`.
std::optional<OutputFile> room_for_checkpoint(const std::optional<std::filesystem::path>& folder,
                                              double bytes);

/// The folder of `--checkpoint`, held by this run alone. It touches only files named *.record.
class CheckpointDirectory {
 public:
  /// Creates the folder, or takes up the run that it holds. `identity` has no seed and no rank
  /// count. Throws Failure::bad_input, and changes nothing, if the folder is in use or holds other
  /// settings or another `seed`. Its operator is for the caller to confirm. Collective.
  CheckpointDirectory(const Communicator& ranks, std::filesystem::path path,
                      const nlohmann::json& identity, std::optional<std::uint64_t> seed);
  ~CheckpointDirectory();
  CheckpointDirectory(const CheckpointDirectory&) = delete;
  CheckpointDirectory& operator=(const CheckpointDirectory&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// The one that the run began with: given, or fresh.
  [[nodiscard]] std::uint64_t seed() const { return owner_.seed; }
  /// To write with each record, and to compare with each one read.
  [[nodiscard]] RecordOwner owner() const { return owner_; }

  /// The path for the records called `name`.
  [[nodiscard]] std::filesystem::path file(std::string_view name) const;
  /// The files whose names start with `prefix`, in order. Can fail on one rank.
  [[nodiscard]] std::vector<std::filesystem::path> files(std::string_view prefix) const;

  /// The text of the identity that the folder began with.
  [[nodiscard]] const std::string& identity() const { return identity_; }
  /// How that differs from this run's; empty if it does not.
  [[nodiscard]] const std::string& difference() const { return difference_; }
  [[noreturn]] void refuse(std::string_view difference) const;

 private:
  class Lock;

  void open(const nlohmann::json& identity, std::optional<std::uint64_t> seed);
  [[nodiscard]] std::optional<RecordOwner> owner_of_any_record() const;

  std::filesystem::path path_;
  RecordOwner owner_;
  std::string identity_;
  std::string difference_;
  std::unique_ptr<Lock> lock_;  ///< On rank 0.
};

}  // namespace randdiag
