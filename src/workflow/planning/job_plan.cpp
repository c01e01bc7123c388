#include "workflow/planning/job_plan.hpp"

#include <fmt/format.h>

#include <cmath>

#include "randdiag/core/text.hpp"
#include "randdiag/hermitian/available.hpp"
#include "randdiag/parallel/memory.hpp"
#include "randdiag/parallel/threads.hpp"
#include "workflow/checkpoint/solve_checkpoint.hpp"
#include "workflow/planning/solve_memory.hpp"

namespace randdiag {
namespace {

/// MPI, the libraries and their buffers.
constexpr double process_bytes = 40 << 20;
/// The rest is left to the system and to MPI's buffers.
constexpr double usable_share = 0.95;
constexpr Index most_ranks = Index{1} << 22;

/// A circuit costs next to nothing until it is applied.
bool has_symmetric_frame(Run& run, const MatrixSource& source) {
  const SourceFacts& facts = source.facts();
  return facts.peak_matrices == 0 && facts.size <= Index{1} << 20 &&
         source.build(run)->symmetric_frame() != nullptr;
}

void describe_nodes(const Communicator& ranks, const PlanRequest& request, JobPlan& plan) {
  int cores = narrow(ranks.node().sum(Index{cores_for_this_rank(ranks)}));
  const FreeMemory available = free_memory();
  double bytes = std::min(available.node, available.cgroup);
  ranks.broadcast(cores);
  ranks.broadcast(bytes);
  plan.cores_per_node = request.cores_per_node.value_or(cores);
  plan.bytes_per_node = request.bytes_per_node.value_or(bytes);
  if (plan.threads > plan.cores_per_node) {
    throw Error{Failure::bad_input,
                fmt::format("--threads {} does not fit a node of {} cores; give --cores-per-node",
                            plan.threads, plan.cores_per_node)};
  }
}

/// Tries counts of nodes for one solve.
struct Placer {
  const PlanRequest& request;
  const JobPlan& plan;
  const SolvePricing& pricing;

  [[nodiscard]] int slots() const { return plan.cores_per_node / plan.threads; }
  [[nodiscard]] double usable() const { return usable_share * plan.bytes_per_node; }

  [[nodiscard]] Placement on(int nodes) const {
    const GridShape shape =
        request.layout.shape ? *request.layout.shape : default_grid_shape(nodes * slots());
    const SolveMemory memory = pricing.on(shape, plan.block);
    return {nodes, narrow(ceil_divide(Index{shape.rows} * shape.columns, nodes)), shape,
            std::ceil(memory.usual + process_bytes), std::ceil(memory.reserved + process_bytes)};
  }

  /// Why it does not work, if it does not.
  [[nodiscard]] std::optional<std::string> objection(const Placement& place) const {
    const double on_node = place.ranks_per_node * place.reserved_bytes;
    if (place.ranks_per_node > slots()) {
      return fmt::format("{} ranks need more cores", place.ranks());
    }
    if (on_node > usable()) {
      return fmt::format("each needs {} of memory, and can use {}", format_bytes(on_node),
                         format_bytes(usable()));
    }
    if (!within_32_bits(plan.source.size, place.shape, plan.block, request.solve.options.backend)) {
      return "a rank's share is past the libraries' 32-bit limits";
    }
    return std::nullopt;
  }

  [[nodiscard]] int fewest_nodes() const {
    const std::optional<GridShape>& shape = request.layout.shape;
    const Index most = shape ? Index{shape->rows} * shape->columns : most_ranks / slots();
    // Steps of one node up to 1024, and of a thousandth beyond.
    for (int nodes = 1; nodes <= most; nodes += 1 + nodes / 1024) {
      if (!objection(on(nodes))) return nodes;
    }
    throw Error{Failure::resources,
                fmt::format("solving a matrix of size {} needs {} of memory, and no count of these "
                            "nodes will do; try larger nodes, {}, or a smaller matrix",
                            plan.source.size, format_bytes(pricing.on({1, 1}, plan.block).reserved),
                            shape ? "a larger --grid" : "more --threads")};
  }
};

void place(const PlanRequest& request, const SolvePricing& pricing, JobPlan& plan) {
  const Placer placer{request, plan, pricing};
  const GridShape shape = request.layout.shape.value_or(GridShape{});
  if (Index{shape.rows} * shape.columns > most_ranks ||
      Index{request.nodes.value_or(1)} * placer.slots() > most_ranks) {
    throw Error{Failure::bad_input, fmt::format("a plan is for at most {} ranks", most_ranks)};
  }
  plan.fewest_nodes = placer.fewest_nodes();
  plan.placement = placer.on(request.nodes.value_or(plan.fewest_nodes));
  if (const auto objection = placer.objection(plan.placement)) {
    throw Error{Failure::resources,
                fmt::format("--nodes {} will not do: {}; the fewest that will is {}",
                            plan.placement.nodes, *objection, plan.fewest_nodes)};
  }
  if (plan.placement.nodes > plan.placement.ranks()) {
    throw Error{Failure::bad_input, "--grid has fewer ranks than there are --nodes"};
  }
}

void judge_time(Run& run, JobPlan& plan) {
  if (!plan.time || !plan.time_limit) return;
  plan.fits_time_limit = plan.time->hermitian <= *plan.time_limit;
  if (!*plan.fits_time_limit) {
    run.warn(fmt::format(
        "the Hermitian solve, of about {}, will not fit the time limit of {}, and no checkpoint "
        "can split it; use more --nodes or a longer limit",
        format_duration(plan.time->hermitian), format_duration(*plan.time_limit)));
  } else if (2 * plan.time->total > *plan.time_limit) {
    run.warn(fmt::format("the estimate of {} is rough, and leaves little room in the limit of {}",
                         format_duration(plan.time->total), format_duration(*plan.time_limit)));
  }
}

}  // namespace

JobPlan plan_job(Run& run, const PlanRequest& request) {
  const SolveRequest& solve = request.solve;
  const MatrixSource source{run.ranks(), solve.source};
  const Index n = source.facts().size;
  JobPlan plan{.source = source.facts(),
               .threads = request.layout.threads.value_or(1),
               .block = run.grid().with_block(request.layout.block.value_or(default_block)).block(),
               .checkpoint_bytes = checkpoint_bytes(source.facts(), solve.options),
               .time_limit = request.time_limit};
  describe_nodes(run.ranks(), request, plan);
  const bool symmetric = has_symmetric_frame(run, source);
  place(request, {run, plan.source, solve.options, solve.analysis, symmetric}, plan);
  validate(solve.options, plan.placement.ranks());
  run.warn_of_each(source.facts().warnings);
  const GridShape shape = plan.placement.shape;
  if (std::max(shape.rows, shape.columns) > 8 * std::min(shape.rows, shape.columns)) {
    run.warn(fmt::format("a {}x{} grid is slow; another count of nodes may give a squarer one",
                         shape.rows, shape.columns));
  }

  // A batch script writes an HDF5 result, if none is named.
  SolveOutputs outputs = solve.outputs;
  if (!outputs.result) outputs.result = "result.h5";
  std::vector<PlannedOutput> files =
      plan_outputs(outputs, n, solve.options.values_only ? 0 : outputs.keep.within(n).size);
  Analysis{solve.analysis, n}.add_outputs(files, outputs.result);
  for (const PlannedOutput& file : files) plan.output_bytes += file.bytes;

  if (request.calibrate) {
    run.warn_of_slow_setup();
    run.phase("timing a short solve");
    plan.time = plan.calibration.emplace(run, solve, n, symmetric)
                    .on(static_cast<double>(plan.placement.ranks()) * plan.threads);
  }
  judge_time(run, plan);
  plan.run = run.facts();
  return plan;
}

}  // namespace randdiag
