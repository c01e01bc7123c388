#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "solver/check/check.hpp"
#include "workflow/request.hpp"

namespace randdiag::workflow {

struct InspectSummary {
  RunFacts run;
  std::filesystem::path path;
  io::FileDescription description;
  /// The first few rows and columns, by rows.
  std::vector<std::vector<Complex>> top_left;
  /// The four corners, by rows.
  std::vector<std::vector<Complex>> corners;
  solver::Assessment assessment;
};

/// Reads a matrix file as `solve` would, and measures it in O(n²). Collective. Throws the same
/// error on every rank.
InspectSummary run_inspect(Run& run, const Request& request);

std::string report_json(const InspectSummary& summary);

}  // namespace randdiag::workflow
