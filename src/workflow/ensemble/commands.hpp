#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "workflow/ensemble/runner.hpp"
#include "workflow/run.hpp"

// From a request to files on disk. Each call is collective. It throws the same error on every rank,
// and then leaves no output.
namespace randdiag {

struct EnsembleOutputs {
  std::optional<std::filesystem::path> result;   ///< HDF5
  std::optional<std::filesystem::path> summary;  ///< CSV
  bool replace = false;
};

struct EnsembleRequest {
  /// Its `model.drive` is left empty, and read from `drive_file`.
  StudyRequest study;
  std::optional<std::filesystem::path> drive_file;
  RunSettings settings;
  EnsembleOutputs outputs;
};

/// On rank 0.
struct EnsembleSummary {
  std::string report;  ///< JSON
  std::string text;    ///< For people.
};

EnsembleSummary run_ensemble(Run& run, EnsembleRequest request);

/// Joins the parts of a job array.
EnsembleSummary run_merge(Run& run, const std::vector<std::filesystem::path>& parts,
                          const EnsembleOutputs& outputs);

}  // namespace randdiag
