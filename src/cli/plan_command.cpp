#include <algorithm>

#include "cli/command.hpp"
#include "cli/tables.hpp"
#include "core/messages.hpp"
#include "core/text.hpp"
#include "io/results/staged_outputs.hpp"
#include "io/results/writers.hpp"
#include "workflow/planning/plan.hpp"

namespace randdiag::cli {
namespace {

/// A size alone stands for a circuit on spins, or for a matrix that is kept in memory.
workflow::Request with_source(workflow::Request request, const Arguments& arguments) {
  if (arguments.has("matrix") || arguments.has("model") || arguments.has("drive")) {
    require_source(arguments);
    return request;
  }
  const std::vector<int>& levels = request.model.local_dimension;
  if (!arguments.has("sites") && !arguments.has("size") && levels.size() < 2) {
    reject("name a size with --sites L or --size N, or a matrix as for solve");
  }
  if (request.sbatch) reject("--sbatch needs the matrix: a file, --model or --drive");
  arguments.refuse_together("size", {"sites"});
  const bool has_spins = std::ranges::all_of(levels, [](int count) { return count == 2; });
  request.model.model = !arguments.has("size") && has_spins ? "floquet" : "haar";
  request.model.parameters.clear();
  return request;
}

/// A config file is the solve's, and so is its force, unless it also names the script.
bool is_for_script(const Setting& setting, const Arguments& arguments) {
  return setting.name == "force" &&
         (!setting.from_config || arguments.all({"sbatch"}).front().from_config);
}

Arguments arguments_of_job(const Arguments& arguments) {
  std::vector<std::string_view> names{"matrix"};
  for (const workflow::OptionGroup& group : workflow::solve_groups()) {
    for (const Flag& flag : group.options) names.push_back(flag.name);
  }
  std::vector<Setting> settings = arguments.all(names);
  std::erase_if(settings, [&](const Setting& one) { return is_for_script(one, arguments); });
  return {"solve", settings};
}

/// Else that shows only after the wait in the queue.
void warn_of_taken_names(workflow::Run& run, const Arguments& job) {
  if (job.has("force")) return;
  for (const Setting& output :
       job.all({"output", "eigenvalues", "eigenvectors", "effective-hamiltonian"})) {
    std::error_code unknown;
    if (!run.ranks().any(std::filesystem::exists(output.value, unknown))) continue;
    run.warn(
        fmt::format("{} exists, so the job will end at once; move it, or add ⟦force⟧ in the script",
                    output.value));
  }
}

void write_script(workflow::Run& run, const Arguments& arguments, const workflow::JobPlan& plan,
                  const std::string& path) {
  const bool replace = std::ranges::any_of(
      arguments.all({"force"}), [&](const Setting& one) { return is_for_script(one, arguments); });
  io::StagedOutputs staged{run.ranks(), {{path, 4096}}, plan.source.inputs, replace};
  const Arguments job = arguments_of_job(arguments);
  warn_of_taken_names(run, job);
  const std::vector<std::string> words = job.words();
  io::write_text(run.ranks(), staged.stage(path),
                 workflow::batch_script(plan, {words.begin() + 1, words.end()}));
  staged.commit();
}

Table table_of(const workflow::JobPlan& plan) {
  const workflow::Placement& place = plan.placement;
  // Of the filter's eigenvalues, only some ranks hold lanes.
  const bool is_mean = place.route.method == Method::filter && !place.route.expects_vectors;
  const char* const each = is_mean ? "a rank on average" : "on each rank";
  Table table{
      {"matrix", describe(plan.source)},
      {"method", place.route.method == Method::filter
                     ? fmt::format("filter, with {} series of {} lanes if the spectrum is even",
                                   place.route.slices, place.route.lanes)
                     : "dense"},
      {"nodes", fmt::format("{} (at least {}), of {} cores and {}", place.nodes, plan.fewest_nodes,
                            plan.cores_per_node, format_bytes(plan.bytes_per_node))},
      {"layout", describe_layout({.ranks = place.ranks(),
                                  .threads = plan.threads,
                                  .shape = place.shape,
                                  .block = plan.block})},
      {"memory", fmt::format("{} {}, {} in all", format_bytes(place.peak_bytes), each,
                             format_bytes(place.peak_bytes * place.ranks()))},
      {"reserved", fmt::format("{} {}, {} on each node", format_bytes(place.reserved_bytes), each,
                               format_bytes(place.reserved_bytes * place.ranks_per_node))},
      {"disk", fmt::format("{} for the result, {} for a checkpoint",
                           format_bytes(plan.output_bytes), format_bytes(plan.checkpoint_bytes))}};
  if (plan.time) {
    std::string time = "roughly " + format_duration(plan.time->total);
    if (place.route.method == Method::dense) {
      time +=
          fmt::format(", of which {} cannot be interrupted", format_duration(plan.time->hermitian));
    }
    table.emplace_back("time", time);
    table.emplace_back("", fmt::format("predicted from n = {} on {} of this machine's cores",
                                       plan.time->calibration_size, plan.time->calibration_cores));
  }
  return table;
}

void plan(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  const workflow::Request request = with_source(invocation.request, arguments);
  // The flags of the layout are the planned run's. More threads would scale worse than its ranks.
  workflow::Run run =
      start_run({invocation.ranks, arguments, {.layout = {.threads = 1}}, invocation.console});
  workflow::JobPlan planned = workflow::plan_job(run, request);
  Table table = table_of(planned);
  if (const auto path = arguments.text("sbatch")) {
    write_script(run, arguments, planned, *path);
    planned.run = run.facts();
    table.emplace_back("written", *path + ", for jobs/submit.sh");
  }
  invocation.console.print(workflow::report_json(planned), format_table(table));
}

}  // namespace

Command plan_command() {
  return {
      .name = "plan",
      .usage = "[MATRIX] [FLAG...]",
      .summary = "Predict the memory, nodes, grid and time of a solve, without running it",
      .operands = {"matrix"},
      .flags = workflow::plan_groups(),
      .examples = {"plan --sites 13",
                   "plan --model floquet --sites 16 --cores-per-node 128 --memory-per-node 256G "
                   "--time-limit 12:00:00 --sbatch job.sbatch"},
      .run = plan};
}

}  // namespace randdiag::cli
