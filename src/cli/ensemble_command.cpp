#include "cli/command.hpp"
#include "cli/matrix_flags.hpp"
#include "cli/observable_flags.hpp"
#include "cli/run_flags.hpp"
#include "cli/values.hpp"
#include "workflow/checkpoint/stop_request.hpp"
#include "workflow/ensemble/commands.hpp"

namespace randdiag::cli {
namespace {

FlagGroup sweep_flags() {
  FlagGroup group = model_flags();
  group.title = "A model or drive (--sites, --size, --set and --coupling take comma lists)";
  group.flags.push_back({"realizations", "COUNT", "how many at each point (default 1)"});
  group.flags.push_back({"first-realization", "R", "the number of the first (default 0)"});
  return group;
}

FlagGroup output_flags() {
  return {"The result",
          {{"output", "FILE.h5", "each realization's seeds and values, and their averages"},
           {"summary", "FILE.csv", "means and standard errors, with a row for each point"},
           force_flag()}};
}

FlagGroup group_flags() {
  FlagGroup group = layout_flags();
  std::erase_if(group.flags, [](const Flag& flag) { return flag.name == "grid"; });
  group.flags.push_back(
      {"group-size", "RANKS", "the ranks for one realization (default: as few as memory allows)"});
  group.flags.push_back(
      {"checkpoint", "DIR", "keep finished realizations; the same command resumes from them"});
  return group;
}

EnsembleOutputs read_output_flags(const Arguments& arguments) {
  return {arguments.text("output"), arguments.text("summary"), arguments.has("force")};
}

std::vector<Index> parse_sizes(std::string_view flag, std::string_view text) {
  std::vector<Index> sizes;
  for (const std::string& item : split(text, ',')) sizes.push_back(parse_size(flag, item));
  return sizes;
}

StudyRequest read_study(const Arguments& arguments, ModelRequest model) {
  model.key.realization = arguments.get("first-realization", parse_count).value_or(0);
  StudyRequest study{.model = std::move(model),
                     .sites = arguments.get("sites", parse_sizes).value_or(std::vector<Index>{}),
                     .sizes = arguments.get("size", parse_sizes).value_or(std::vector<Index>{}),
                     .realizations = arguments.get("realizations", parse_size).value_or(1),
                     .solver = read_solver_flags(arguments),
                     .observables = read_observable_flags(arguments)};
  for (const auto& [name, text] : read_parameter_texts(arguments)) {
    for (const std::string& item : split(text, ',')) {
      study.parameters[name].push_back(parse_real(name == "coupling" ? name : "set " + name, item));
    }
  }
  return study;
}

void ensemble(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  if (arguments.has("checkpoint")) listen_for_stop_request();
  const SourceRequest source = read_model_choice(arguments);
  EnsembleRequest request{read_study(arguments, source.model), source.drive_file};
  request.outputs = read_output_flags(arguments);
  request.settings.group_size = arguments.get("group-size", parse_size);
  request.settings.checkpoint = arguments.text("checkpoint");
  Run run = start_run(invocation);
  request.settings.block = run.grid().block();
  const EnsembleSummary summary = run_ensemble(run, std::move(request));
  invocation.console.print(summary.report, summary.text);
}

void merge(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  std::vector<std::filesystem::path> parts;
  for (const Setting& part : arguments.all({"part"})) parts.emplace_back(part.value);
  if (parts.empty()) bad_usage("merge needs the files that `ensemble --output` wrote");
  Run run = start_run(invocation);
  const EnsembleSummary summary = run_merge(run, parts, read_output_flags(arguments));
  invocation.console.print(summary.report, summary.text);
}

}  // namespace

Command ensemble_command() {
  return {
      .name = "ensemble",
      .usage = "[FLAG...]",
      .summary = "Average observables over realizations, along a sweep of sizes and parameters",
      .flags = {sweep_flags(), observable_flags(), output_flags(), solver_flags(), group_flags()},
      .examples = {"ensemble --model floquet --sites 6,8 --coupling 0.1,1 --realizations 20 "
                   "--observables gap-ratio --output sweep.h5"},
      .run = ensemble};
}

Command merge_command() {
  return {.name = "merge",
          .usage = "PART... [FLAG...]",
          .summary = "Join ensembles that differ only in their realizations, as a job array's do",
          .operands = {"part"},
          .flags = {output_flags()},
          .examples = {"merge part-0.h5 part-1.h5 --output sweep.h5 --summary sweep.csv"},
          .run = merge};
}

}  // namespace randdiag::cli
