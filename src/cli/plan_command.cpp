#include <fmt/format.h>

#include <cctype>
#include <cmath>

#include "cli/command.hpp"
#include "cli/matrix_flags.hpp"
#include "cli/run_flags.hpp"
#include "cli/solve_flags.hpp"
#include "cli/tables.hpp"
#include "cli/values.hpp"
#include "randdiag/core/text.hpp"
#include "randdiag/io/writers.hpp"
#include "workflow/planning/job_plan.hpp"

namespace randdiag::cli {
namespace {

FlagGroup cluster_flags() {
  return {"The cluster (the other flags describe the solve)",
          {{"cores-per-node", "COUNT", "physical cores (default: this machine's)"},
           {"memory-per-node", "SIZE", "such as 256G (default: what is free on this machine)"},
           {"nodes", "COUNT", "plan for so many (default: the fewest)"},
           {"time-limit", "TIME", "of one job, as MINUTES or [DAYS-]H:MM:SS"},
           {"no-calibration", "", "run nothing, and give no time"},
           {"sbatch", "FILE", "write the job's script"}}};
}

int parse_machine_count(std::string_view flag, std::string_view text) {
  return static_cast<int>(parse_integer(flag, text, 1, 1 << 20));
}

/// In powers of 1024, as Slurm counts.
double parse_memory(std::string_view flag, std::string_view text) {
  const std::size_t digits = std::min(text.find_first_not_of("0123456789."), text.size());
  std::string unit{text.substr(digits)};
  for (char& letter : unit) letter = static_cast<char>(std::toupper(letter & 0xff));
  int exponent = 20;
  for (const std::string prefix : {"M", "G", "T"}) {
    if (digits > 0 && (unit == prefix || unit == prefix + "B" || unit == prefix + "IB")) {
      return std::ldexp(parse_positive(flag, text.substr(0, digits)), exponent);
    }
    exponent += 10;
  }
  bad_value(flag, "a size in M, G or T, such as 256G", text);
}

double parse_time(std::string_view flag, std::string_view text) {
  const auto refuse = [&] { bad_value(flag, "MINUTES or [DAYS-]H:MM:SS, above 0", text); };
  const auto field = [&](const std::string& digits, Index most) {
    if (digits.empty() || digits.find_first_not_of("0123456789") != std::string::npos) refuse();
    return parse_integer(flag, digits, 0, most);
  };
  constexpr Index most = 1'000'000;
  const std::vector<std::string> halves = split(text, '-');
  const std::vector<std::string> clock = split(halves.back(), ':');
  Index seconds = 0;
  if (halves.size() == 1 && clock.size() == 1) {
    seconds = 60 * field(clock[0], most);
  } else if (halves.size() <= 2 && clock.size() == 3) {
    const Index hours =
        (halves.size() == 2 ? 24 * field(halves[0], most) : 0) + field(clock[0], most);
    seconds = 3600 * hours + 60 * field(clock[1], 59) + field(clock[2], 59);
  }
  if (seconds == 0) refuse();
  return static_cast<double>(seconds);
}

/// A size alone stands for a circuit, or for a matrix that is kept in memory.
SourceRequest read_source_or_size(const Arguments& arguments) {
  if (arguments.has("matrix") || arguments.has("model") || arguments.has("drive")) {
    return read_source(arguments);
  }
  if (!arguments.has("sites") && !arguments.has("size")) {
    bad_usage("name a size with --sites L or --size N, or a matrix as for solve");
  }
  if (arguments.has("sbatch")) bad_usage("--sbatch needs the matrix: a file, --model or --drive");
  arguments.refuse_together("size", {"sites"});
  return {.model = {.model = arguments.has("sites") ? "floquet" : "haar",
                    .size = arguments.get("size", parse_size),
                    .sites = arguments.get("sites", parse_size)}};
}

/// The words after `solve` that run what was planned.
std::vector<std::string> solve_words(const Arguments& arguments) {
  std::vector<std::string_view> names{"matrix"};
  for (const FlagGroup& group : solve_command().flags) {
    for (const Flag& flag : group.flags) names.push_back(flag.name);
  }
  const std::vector<std::string> words = Arguments{"solve", arguments.all(names)}.words();
  return {words.begin() + 1, words.end()};
}

Table table_of(const JobPlan& plan) {
  const Placement& place = plan.placement;
  Table table{
      {"matrix", describe(plan.source)},
      {"nodes", fmt::format("{} (at least {}), of {} cores and {}", place.nodes, plan.fewest_nodes,
                            plan.cores_per_node, format_bytes(plan.bytes_per_node))},
      {"layout", describe_layout({.ranks = place.ranks(),
                                  .threads = plan.threads,
                                  .shape = place.shape,
                                  .block = plan.block})},
      {"memory", fmt::format("{} on each rank, {} in all", format_bytes(place.peak_bytes),
                             format_bytes(place.peak_bytes * place.ranks()))},
      {"reserved",
       fmt::format("{} on each rank, {} on each node", format_bytes(place.reserved_bytes),
                   format_bytes(place.reserved_bytes * place.ranks_per_node))},
      {"disk", fmt::format("{} for the result, {} for a checkpoint",
                           format_bytes(plan.output_bytes), format_bytes(plan.checkpoint_bytes))}};
  if (plan.time && plan.calibration) {
    table.emplace_back("time", fmt::format("roughly {}, of which {} cannot be interrupted",
                                           format_duration(plan.time->total),
                                           format_duration(plan.time->hermitian)));
    table.emplace_back("", fmt::format("predicted from n = {} on {} of this machine's cores",
                                       plan.calibration->size(), plan.calibration->cores()));
  }
  return table;
}

void plan(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  const PlanRequest request{.solve = read_solve_flags(arguments, read_source_or_size(arguments)),
                            .layout = read_layout_flags(arguments),
                            .cores_per_node = arguments.get("cores-per-node", parse_machine_count),
                            .bytes_per_node = arguments.get("memory-per-node", parse_memory),
                            .nodes = arguments.get("nodes", parse_machine_count),
                            .time_limit = arguments.get("time-limit", parse_time),
                            .calibrate = !arguments.has("no-calibration")};
  // The flags of the layout are the planned run's. More threads would scale worse than its ranks.
  Run run = start_run(invocation, {.threads = 1});
  const JobPlan planned = plan_job(run, request);
  Table table = table_of(planned);
  if (const auto path = arguments.text("sbatch")) {
    StagedOutputs staged{
        run.ranks(), {{*path, 4096}}, planned.source.inputs, arguments.has("force")};
    write_text(run.ranks(), staged.stage(*path), batch_script(planned, solve_words(arguments)));
    staged.commit();
    table.emplace_back("written", *path + ", for jobs/submit.sh");
  }
  invocation.console.print(report_json(planned), format_table(table));
}

}  // namespace

Command plan_command() {
  std::vector<FlagGroup> flags = solve_command().flags;
  flags.insert(flags.begin(), cluster_flags());
  return {
      .name = "plan",
      .usage = "[MATRIX] [FLAG...]",
      .summary = "Predict the memory, nodes, grid and time of a solve, without running it",
      .operands = {"matrix"},
      .flags = flags,
      .examples = {"plan --sites 13",
                   "plan --model floquet --sites 16 --cores-per-node 128 --memory-per-node 256G "
                   "--time-limit 12:00:00 --sbatch job.sbatch"},
      .run = plan};
}

}  // namespace randdiag::cli
