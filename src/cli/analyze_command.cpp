#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/tables.hpp"
#include "core/text.hpp"
#include "workflow/analyze.hpp"

namespace randdiag::cli {
namespace {

void analyze(const Invocation& invocation) {
  const workflow::Request& request = invocation.request;
  workflow::Run run = start_run(invocation);
  const workflow::AnalyzeSummary summary = workflow::run_analyze(run, request);
  Table table{{"status", std::string{name_of(summary.status)}},
              {"result", fmt::format("{}, {} eigenvalues and {} eigenvectors",
                                     request.result.string(), summary.count, summary.kept.size)},
              {"time", format_duration(summary.run.total_seconds)}};
  add_space(table, summary.space);
  add_numbers(table, summary.numbers, summary.run.warnings);
  for (const io::OutputFile& output : summary.outputs) {
    table.emplace_back("written", output.path.string());
  }
  invocation.console.print(summary.report, format_table(table));
}

}  // namespace

Command analyze_command() {
  return {.name = "analyze",
          .usage = "RESULT [FLAG...]",
          .summary = "Compute more observables from a stored result, without solving again",
          .operands = {"result"},
          .flags = workflow::analyze_groups(),
          .examples = {"analyze result.h5 --observables gap-ratio,entropy --output more.h5",
                       "analyze result.h5 --pauli Z0 --initial-state 01... --output evolution.h5"},
          .run = analyze};
}

}  // namespace randdiag::cli
