#pragma once

#include "io/results/staged_outputs.hpp"
#include "observables/observer.hpp"
#include "randdiag/solver/report.hpp"
#include "workflow/request.hpp"
#include "workflow/sector_summary.hpp"

namespace randdiag::workflow {

struct AnalyzeSummary {
  RunFacts run;
  Status status = Status::ok;
  Basis basis;
  Index count = 0;  ///< Of the eigenvalues.
  Range kept;
  observables::NamedNumbers numbers;
  SectorSummary space;
  std::vector<io::OutputFile> outputs;
  std::string report;  ///< JSON
};

/// Observes a stored result, which it only reads. The `output` is a new result, with the earlier
/// observables too, but no eigenvectors. Collective. Throws the same error on every rank, and then
/// leaves no file.
AnalyzeSummary run_analyze(Run& run, const Request& given);

}  // namespace randdiag::workflow
