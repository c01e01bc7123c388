#pragma once

#include <optional>
#include <string>
#include <vector>

#include "randdiag/solver/report.hpp"
#include "workflow/measure/analysis.hpp"
#include "workflow/run.hpp"
#include "workflow/solve_outputs.hpp"
#include "workflow/source.hpp"

namespace randdiag {

struct SolveRequest {
  SourceRequest source;
  Options options;
  std::optional<double> period;  ///< By default the source's.
  SolveOutputs outputs;
  AnalysisRequest analysis;
  std::optional<std::filesystem::path> checkpoint;
};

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
  ResultData data;
  std::vector<PlannedOutput> outputs;
  NamedNumbers observables;
  double observables_seconds = 0;
  double output_seconds = 0;
};

/// From the request to files on disk. Whatever can be refused before the work is refused there.
/// Collective. Throws the same error on every rank, and then leaves no file.
SolveSummary run_solve(Run& run, const SolveRequest& request);

}  // namespace randdiag
