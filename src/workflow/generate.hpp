#pragma once

#include <filesystem>

#include "workflow/run.hpp"
#include "workflow/source.hpp"

namespace randdiag {

struct GenerateRequest {
  SourceRequest source;
  std::filesystem::path output;
  bool replace = false;
};

struct GenerateSummary {
  RunFacts run;
  SourceFacts source;
  double norm = 0;
  std::filesystem::path output;
};

/// Writes the matrix of a source. Collective. Throws the same error on every rank, and then leaves
/// no file.
GenerateSummary run_generate(Run& run, const GenerateRequest& request);

}  // namespace randdiag
