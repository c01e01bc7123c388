#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/observable_flags.hpp"
#include "cli/run_flags.hpp"
#include "cli/values.hpp"
#include "randdiag/core/text.hpp"
#include "workflow/measure/analyze.hpp"

namespace randdiag::cli {
namespace {

void analyze(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  const AnalyzeRequest request{.result = read_result_flags(arguments),
                               .analysis = read_analysis_flags(arguments),
                               .period = arguments.get("period", parse_positive),
                               .output = arguments.text("output"),
                               .replace = arguments.has("force")};
  if (request.analysis.observables.empty() && !request.analysis.effective_hamiltonian) {
    bad_usage(
        "there is nothing to compute: give --observables, --pauli or --effective-hamiltonian");
  }
  Run run = start_run(invocation);
  const AnalyzeSummary summary = run_analyze(run, request);
  Table table{
      {"status", std::string{name_of(summary.status)}},
      {"result", fmt::format("{}, {} eigenvalues and {} eigenvectors", request.result.path.string(),
                             summary.size, summary.kept.size)},
      {"time", format_duration(summary.run.total_seconds)}};
  add_numbers(table, summary.numbers);
  for (const PlannedOutput& output : summary.outputs) {
    table.emplace_back("written", output.path.string());
  }
  invocation.console.print(summary.report, format_table(table));
}

}  // namespace

Command analyze_command() {
  const FlagGroup output{
      "The new result",
      {{"output", "FILE.h5", "the eigenvalues with all observables, but no eigenvectors"},
       {"period", "T", "the period, for quasienergies (default: the result's, or 1)"},
       force_flag()}};
  return {.name = "analyze",
          .usage = "RESULT [FLAG...]",
          .summary = "Compute more observables from a stored result, without solving again",
          .operands = {"result"},
          .flags = {analysis_flags(), output, result_flags(), layout_flags()},
          .examples = {"analyze result.h5 --observables gap-ratio,entropy --output more.h5",
                       "analyze result.h5 --pauli Z0 --initial-state 01... --output evolution.h5"},
          .run = analyze};
}

}  // namespace randdiag::cli
