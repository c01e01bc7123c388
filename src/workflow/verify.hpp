#pragma once

#include <filesystem>
#include <optional>

#include "randdiag/solver/report.hpp"
#include "workflow/run.hpp"
#include "workflow/solve_outputs.hpp"
#include "workflow/source.hpp"

namespace randdiag {

/// An HDF5 result, or a file of eigenvalues with or without one of eigenvectors.
struct ResultRequest {
  std::filesystem::path path;
  std::optional<std::filesystem::path> eigenvectors;
  /// Which eigenvectors the file `eigenvectors` holds.
  std::optional<Keep> keep;
};

/// Collective. Throws the same error on every rank.
ResultFile open_result(const Communicator& ranks, const ResultRequest& request);

struct VerifyRequest {
  SourceRequest source;
  ResultRequest result;
  Check check = Options{}.check;
  double tolerance = Options{}.tolerance;
};

struct VerifySummary {
  RunFacts run;
  SourceFacts source;
  std::filesystem::path result;
  Range kept;
  Status status = Status::ok;
  ErrorMeasure error;
};

/// Measures a stored result against a matrix. Collective. Throws the same error on every rank:
/// Failure::refused if the result is not one of that matrix.
VerifySummary run_verify(Run& run, const VerifyRequest& request);

}  // namespace randdiag
