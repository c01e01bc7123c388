#pragma once

#include "randdiag/io/staged_outputs.hpp"
#include "randdiag/observables/observer.hpp"
#include "randdiag/solver/report.hpp"
#include "randdiag/workflow/request.hpp"

namespace randdiag {

struct AnalyzeSummary {
  RunFacts run;
  Status status = Status::ok;
  Index size = 0;
  Index count = 0;  ///< Of the eigenvalues.
  Range kept;
  NamedNumbers numbers;
  std::vector<OutputFile> outputs;
  std::string report;  ///< JSON
};

/// Observes a stored result, which it only reads. The `output` is a new result, with the earlier
/// observables too, but no eigenvectors. Collective. Throws the same error on every rank, and then
/// leaves no file.
AnalyzeSummary run_analyze(Run& run, const Request& request);

}  // namespace randdiag
