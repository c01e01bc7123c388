#include "cli/command.hpp"
#include "cli/tables.hpp"
#include "core/text.hpp"
#include "workflow/generate.hpp"

namespace randdiag::cli {
namespace {

void generate(const Invocation& invocation) {
  (invocation.request.matrix ? require_source : require_model)(invocation.arguments);
  if (!invocation.request.matrix)
    invocation.arguments.refuse_any(workflow::file_group(), "is for a matrix file");
  const std::string output = invocation.arguments.required("output");
  workflow::Run run = start_run(invocation);
  const workflow::GenerateSummary summary = workflow::run_generate(run, invocation.request);
  Table table{{"status", "ok"}, {"matrix", describe(summary.source)}};
  add_integration_error(table, summary.source);
  table.emplace_back("time", format_duration(summary.run.total_seconds));
  table.emplace_back("written", output);
  invocation.console.print(workflow::report_json(summary), format_table(table));
}

}  // namespace

Command generate_command() {
  return {.name = "generate",
          .usage = "[MATRIX] --output FILE [FLAG...]",
          .summary = "Write the matrix of a --model or --drive, or the block of a --sector",
          .operands = {"matrix"},
          .flags = workflow::generate_groups(),
          .examples = {"generate --model haar --size 1000 --output matrix.npy",
                       "generate --model floquet --sites 10 --realization 3 --output floquet.h5"},
          .run = generate};
}

}  // namespace randdiag::cli
