#include "cli/command.hpp"
#include "workflow/ensemble/commands.hpp"

namespace randdiag::cli {
namespace {

void ensemble(const Invocation& invocation) {
  require_model(invocation.arguments);
  workflow::Run run = start_run(invocation);
  const workflow::EnsembleSummary summary = workflow::run_ensemble(run, invocation.request);
  invocation.console.print(summary.report, summary.text);
}

void merge(const Invocation& invocation) {
  workflow::Run run = start_run(invocation);
  const workflow::EnsembleSummary summary = workflow::run_merge(run, invocation.request);
  invocation.console.print(summary.report, summary.text);
}

}  // namespace

Command ensemble_command() {
  return {.name = "ensemble",
          .usage = "[FLAG...]",
          .summary = "Average observables over realizations, along a sweep of sizes and parameters",
          .flags = workflow::ensemble_groups(),
          .examples = {"ensemble --model floquet --sites 6,8 --coupling 0.1,1 --realizations 20 "
                       "--observables gap-ratio --output sweep.h5"},
          .run = ensemble};
}

Command merge_command() {
  return {.name = "merge",
          .usage = "PART... [FLAG...]",
          .summary = "Join ensembles that differ only in their realizations, as a job array's do",
          .operands = {"part"},
          .flags = workflow::merge_groups(),
          .examples = {"merge part-0.h5 part-1.h5 --output sweep.h5 --summary sweep.csv"},
          .run = merge};
}

}  // namespace randdiag::cli
