#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "workflow/measure/analysis.hpp"
#include "workflow/verify.hpp"

namespace randdiag {

struct AnalyzeRequest {
  ResultRequest result;
  AnalysisRequest analysis;
  std::optional<double> period;  ///< By default the result's, or 1.
  /// A new result, with the earlier observables too, but no eigenvectors.
  std::optional<std::filesystem::path> output;
  bool replace = false;
};

struct AnalyzeSummary {
  RunFacts run;
  Status status = Status::ok;
  Index size = 0;
  Range kept;
  NamedNumbers numbers;
  std::vector<PlannedOutput> outputs;
  std::string report;  ///< JSON
};

/// Measures a stored result, which it only reads. Collective. Throws the same error on every rank,
/// and then leaves no file.
AnalyzeSummary run_analyze(Run& run, const AnalyzeRequest& request);

}  // namespace randdiag
