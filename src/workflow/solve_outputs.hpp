#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "randdiag/io/result_file.hpp"
#include "randdiag/io/staged_outputs.hpp"

namespace randdiag {

/// --keep A:B. Without an end it reaches the last eigenvector.
struct Keep {
  Index first = 0;
  std::optional<Index> end;

  /// Throws Failure::bad_input unless it selects some of `size` eigenvectors.
  [[nodiscard]] Range within(Index size) const;
};

/// The files that a solve is to write.
struct SolveOutputs {
  std::optional<std::filesystem::path> result;
  std::optional<std::filesystem::path> eigenvalues;
  std::optional<std::filesystem::path> eigenvectors;
  Keep keep;
  bool replace = false;
};

/// The files with their sizes, for `size` eigenvalues and `vectors` stored eigenvectors. Throws
/// Failure::bad_input for an extension that does not suit its flag.
std::vector<PlannedOutput> plan_outputs(const SolveOutputs& outputs, Index size, Index vectors);

/// Writes each file under its temporary name. The HDF5 result comes last, so that its
/// `final_report` counts the time of the others. Collective.
void write_outputs(const Communicator& ranks, const SolveOutputs& outputs, StagedOutputs& staged,
                   const ResultData& data, const ResultVectors& vectors,
                   const std::function<std::string()>& final_report);

}  // namespace randdiag
