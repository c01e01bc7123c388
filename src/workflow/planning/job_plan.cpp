#include "workflow/planning/plan.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/text.hpp"
#include "hermitian/available.hpp"
#include "parallel/cores.hpp"
#include "parallel/memory.hpp"
#include "solver/option_table.hpp"
#include "workflow/checkpoint/solve_checkpoint.hpp"
#include "workflow/model_input.hpp"
#include "workflow/planning/timing.hpp"
#include "workflow/solve_cost.hpp"

namespace randdiag::workflow {
namespace {

/// The rest is left to the system and to MPI's buffers.
constexpr double usable_share = 0.95;
constexpr Index most_ranks = Index{1} << 22;

void describe_nodes(const Communicator& ranks, const Cluster& request, JobPlan& plan) {
  int cores = narrow(ranks.node().sum(Index{parallel::cores_for_this_rank(ranks)}));
  const parallel::FreeMemory available = parallel::free_memory();
  double bytes = std::min(available.node, available.cgroup);
  ranks.broadcast(cores);
  ranks.broadcast(bytes);
  plan.cores_per_node = request.cores_per_node.value_or(cores);
  plan.bytes_per_node = request.bytes_per_node.value_or(bytes);
  if (plan.threads > plan.cores_per_node) {
    throw Error{Failure::bad_input,
                fmt::format("⟦threads⟧ {} does not fit a node of {} cores; give ⟦cores-per-node⟧",
                            plan.threads, plan.cores_per_node)};
  }
}

/// Tries counts of nodes for one solve.
struct Placer {
  const Request& request;
  const JobPlan& plan;
  const Observing& observing;

  [[nodiscard]] int slots() const { return plan.cores_per_node / plan.threads; }
  [[nodiscard]] double usable() const {
    return std::min(usable_share * plan.bytes_per_node, request.solver.memory.value_or(HUGE_VAL));
  }

  [[nodiscard]] Placement on(int nodes) const {
    const GridShape shape = request.layout.shape ? *request.layout.shape
                                                 : parallel::default_grid_shape(nodes * slots());
    const int sharing = narrow(ceil_divide(Index{shape.rows} * shape.columns, nodes));
    const ProcessBytes process{plan.threads};
    const double beside = bytes_beside_route(request, plan.source, observing);
    const solver::Resources resources{
        .shape = shape,
        .block = plan.block,
        .bytes = std::floor(usable() / sharing) - 1 - process.reserved - beside,
        .threads = plan.threads,
        .takes_slices = !observing.needs_one_slice(),
        .nodes = nodes,
        .wants_vectors = wants_vectors(request, plan.source, observing)};
    const solver::Route route =
        solver::sectors::route_for(plan.source, solver_options_of(request), resources);
    const Index n = plan.source.size();
    const bool holds_vectors = route.method == Method::dense && !route.by_sectors;
    const double matrices =
        observing.matrices() + (holds_vectors || observing.matrices() > 0 ? 1 : 0);
    const double after_solve = matrices * resources.matrix_bytes(n, n);
    // A built-in model is a circuit, or a random matrix without sectors.
    const bool may_have_blocks = !plan.source.is_matrix_free() && request.model.model.empty() &&
                                 finds_level_sectors(request.sector, observing.set().needs());
    const double for_sectors = may_have_blocks
                                   ? solver::sectors::bytes_to_find_levels(
                                         plan.source, solver_options_of(request), resources)
                                   : 0;
    return {nodes,
            sharing,
            shape,
            route,
            std::ceil(std::max(route.usual_bytes, after_solve) + beside + process.usual),
            std::ceil(std::max({route.certain_bytes, after_solve, for_sectors}) + beside +
                      process.reserved)};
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
    if (place.route.method == Method::dense &&
        !hermitian::within_32_bits(plan.source.solved_size(), place.shape, plan.block,
                                   request.solver.backend)) {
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
    throw Error{
        Failure::resources,
        fmt::format("solving a matrix of size {} needs {} of memory, and no count of these "
                    "nodes will do; try larger nodes, {}, or a smaller matrix",
                    plan.source.size(),
                    format_bytes(solver::sectors::route_for(plan.source, solver_options_of(request),
                                                            {{1, 1}, plan.block, 0})
                                     .certain_bytes),
                    shape ? "a larger ⟦grid⟧" : "more ⟦threads⟧")};
  }
};

void place(const Request& request, const Observing& observing, JobPlan& plan) {
  const Placer placer{request, plan, observing};
  const GridShape shape = request.layout.shape.value_or(GridShape{});
  if (Index{shape.rows} * shape.columns > most_ranks ||
      Index{request.cluster.nodes.value_or(1)} * placer.slots() > most_ranks) {
    throw Error{Failure::bad_input, fmt::format("a plan is for at most {} ranks", most_ranks)};
  }
  plan.fewest_nodes = placer.fewest_nodes();
  plan.placement = placer.on(request.cluster.nodes.value_or(plan.fewest_nodes));
  if (const auto objection = placer.objection(plan.placement)) {
    throw Error{Failure::resources,
                fmt::format("⟦nodes⟧ {} will not do: {}; the fewest that will is {}",
                            plan.placement.nodes, *objection, plan.fewest_nodes)};
  }
  if (plan.placement.nodes > plan.placement.ranks()) {
    throw Error{Failure::bad_input, "⟦grid⟧ has fewer ranks than there are ⟦nodes⟧"};
  }
}

void judge_time(Run& run, JobPlan& plan) {
  if (!plan.time || !plan.time_limit) return;
  plan.fits_time_limit = plan.time->hermitian <= *plan.time_limit;
  if (!*plan.fits_time_limit) {
    run.warn(fmt::format(
        "the Hermitian solve, of about {}, will not fit the time limit of {}, and no checkpoint "
        "can split it; use more ⟦nodes⟧ or a longer limit",
        format_duration(plan.time->hermitian), format_duration(*plan.time_limit)));
  } else if (2 * plan.time->total > *plan.time_limit) {
    run.warn(fmt::format("the estimate of {} is rough, and leaves little room in the limit of {}",
                         format_duration(plan.time->total), format_duration(*plan.time_limit)));
  }
}

}  // namespace

JobPlan plan_job(Run& run, const Request& request) {
  validate_solve(request);
  solver::validate(request.solver, 1);
  // A batch script writes an HDF5 result, if none is named.
  Request solve = with_observed_files(run, request);
  if (!solve.output) solve.output = "result.h5";
  JobPlan plan{
      .source = Source{run, solve}.facts(),
      .threads = request.layout.threads.value_or(1),
      .block =
          run.grid().with_block(request.layout.block.value_or(parallel::default_block)).block(),
      .time_limit = request.cluster.time_limit};
  const Observing observing{run, solve, plan.source.basis, plan.source.has_sites,
                            plan.source.period};
  describe_nodes(run.ranks(), request.cluster, plan);
  place(solve, observing, plan);
  solver::validate(solve.solver, plan.placement.ranks());
  const GridShape shape = plan.placement.shape;
  if (plan.placement.route.method == Method::dense &&
      std::max(shape.rows, shape.columns) > 8 * std::min(shape.rows, shape.columns)) {
    run.warn(fmt::format("a {}x{} grid is slow; another count of nodes may give a squarer one",
                         shape.rows, shape.columns));
  }

  for (const io::OutputFile& file : solve_files(solve, plan.source, observing))
    plan.output_bytes += file.bytes;
  plan.checkpoint_bytes = checkpoint_bytes(plan.source, solve.solver, plan.placement.route);

  if (request.cluster.calibrate) {
    run.warn_of_slow_setup();
    run.phase("timing a short solve");
    plan.time = estimate_time(run, solve, plan);
  }
  judge_time(run, plan);
  plan.run = run.facts();
  return plan;
}

}  // namespace randdiag::workflow
