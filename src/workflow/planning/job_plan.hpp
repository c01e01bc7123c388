#pragma once

#include <optional>
#include <string>
#include <vector>

#include "workflow/planning/timing.hpp"

namespace randdiag {

struct PlanRequest {
  SolveRequest solve;
  /// Of the planned run. Without `threads`, a rank has one core.
  Layout layout;
  /// By default those of this machine.
  std::optional<int> cores_per_node;
  std::optional<double> bytes_per_node;
  /// By default the fewest.
  std::optional<int> nodes;
  std::optional<double> time_limit;  ///< In seconds.
  bool calibrate = true;
};

/// Ranks on nodes, and the resident bytes of the fullest.
struct Placement {
  int nodes = 1;
  int ranks_per_node = 1;
  GridShape shape;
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
  std::optional<Calibration> calibration;
  std::optional<TimeEstimate> time;
  std::optional<double> time_limit;
  /// Whether the Hermitian solve does, where both times are known.
  std::optional<bool> fits_time_limit;
};

/// Collective. Throws Failure::resources if the nodes cannot hold the solve.
JobPlan plan_job(Run& run, const PlanRequest& request);

/// The JSON report, on one line.
std::string report_json(const JobPlan& plan);

/// A script for jobs/submit.sh that runs `solve` with `flags` as planned.
std::string batch_script(const JobPlan& plan, const std::vector<std::string>& flags);

}  // namespace randdiag
