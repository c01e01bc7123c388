#pragma once

#include <optional>
#include <string>
#include <vector>

#include "solver/route.hpp"
#include "workflow/request.hpp"
#include "workflow/source_facts.hpp"

namespace randdiag::workflow {

/// Predicted wall time, without reading and writing files and without observables.
struct TimeEstimate {
  double hermitian = 0;  ///< The part that cannot be interrupted.
  double total = 0;
  /// Of the short solve from which it is predicted.
  Index calibration_size = 0;
  int calibration_cores = 0;
};

/// Ranks on nodes, and the resident bytes of the fullest.
struct Placement {
  int nodes = 1;
  int ranks_per_node = 1;
  GridShape shape;
  solver::Route route;
  double peak_bytes = 0;
  double reserved_bytes = 0;

  [[nodiscard]] int ranks() const { return shape.rows * shape.columns; }
};

struct JobPlan {
  RunFacts run;  ///< Of the planning itself.
  SourceFacts source;
  int cores_per_node = 1;
  double bytes_per_node = 0;
  int threads = 1;
  Index block = 0;
  int fewest_nodes = 1;
  Placement placement;
  double output_bytes = 0;
  double checkpoint_bytes = 0;
  std::optional<TimeEstimate> time;
  std::optional<double> time_limit;
  /// Whether the Hermitian solve does, where both times are known.
  std::optional<bool> fits_time_limit;
};

/// The request's layout is that of the planned run, in which a rank has one core unless it says
/// otherwise. Collective. Throws Failure::resources if the nodes cannot hold the solve.
JobPlan plan_job(Run& run, const Request& request);

/// The JSON report, on one line.
std::string report_json(const JobPlan& plan);

/// A script for jobs/submit.sh that runs `solve` with `flags` as planned.
std::string batch_script(const JobPlan& plan, const std::vector<std::string>& flags);

}  // namespace randdiag::workflow
