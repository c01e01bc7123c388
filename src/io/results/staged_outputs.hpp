#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace randdiag::io {

struct OutputFile {
  std::filesystem::path path;
  double bytes = 0;  ///< The most that it will take.
};

/// Output files that appear together and whole, or not at all. Every call but the destructor is
/// collective, and throws the same error on every rank.
class StagedOutputs {
 public:
  /// Checks that every output can be written, and leaves nothing on disk. An existing file is
  /// refused unless `replace`; one of the `inputs` always is, and so is a file that holds a part of
  /// one. A `checkpoint` is a folder, which need not exist yet, with the bytes that will be added
  /// to it: it may share a disk with them.
  StagedOutputs(Communicator ranks, const std::vector<OutputFile>& outputs,
                const std::vector<std::filesystem::path>& inputs, bool replace,
                const std::optional<OutputFile>& checkpoint = {});
  /// Removes whatever was staged and not committed.
  ~StagedOutputs();
  StagedOutputs(const StagedOutputs&) = delete;
  StagedOutputs& operator=(const StagedOutputs&) = delete;

  /// Of the hidden files that killed runs have left for these outputs.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// Creates the empty temporary file to write in place of the planned `output`, and gives its
  /// path, which has the same extension.
  [[nodiscard]] std::filesystem::path stage(const std::filesystem::path& output);
  /// Flushes the staged files to disk and gives them their names. Fails unless every planned
  /// output was staged, as an earlier file would pass for it.
  void commit();

 private:
  struct Output {
    std::filesystem::path given;
    std::filesystem::path target;  ///< With links followed.
    std::filesystem::path temporary;
    std::string leftovers;  ///< In words.
  };

  void rename_all();

  Communicator ranks_;
  std::vector<Output> outputs_;
  bool replace_;
};

}  // namespace randdiag::io
