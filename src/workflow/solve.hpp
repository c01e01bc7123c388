#pragma once

#include "io/results/result_file.hpp"
#include "io/results/staged_outputs.hpp"
#include "observables/observer.hpp"
#include "randdiag/solver/report.hpp"
#include "workflow/request.hpp"
#include "workflow/sector_summary.hpp"
#include "workflow/source_facts.hpp"

namespace randdiag::workflow {

/// All that is said of a finished solve.
struct SolveSummary {
  RunFacts run;
  SourceFacts source;
  Options options;
  /// Its `seconds.input` includes opening and building the matrix.
  Report solver;
  int resumed = 0;  ///< Phases taken from a checkpoint.
  double period = 1;
  Range kept;
  io::ResultData data;
  std::vector<io::OutputFile> outputs;
  observables::NamedNumbers observables;
  SectorSummary space;
  double observables_seconds = 0;
  double output_seconds = 0;
};

/// From the request to files on disk. Whatever can be refused before the work is refused there.
/// Collective. Throws the same error on every rank, and then leaves no file.
SolveSummary run_solve(Run& run, const Request& given);

std::string report_json(const SolveSummary& summary);

}  // namespace randdiag::workflow
