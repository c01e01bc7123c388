#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/tables.hpp"
#include "core/text.hpp"
#include "workflow/verify.hpp"

namespace randdiag::cli {
namespace {

std::string describe_result(const std::string& path, const workflow::VerifySummary& summary) {
  if (summary.kept.size == 0) return path + ", eigenvalues only";
  return fmt::format("{}, with eigenvectors {} to {}", path, summary.kept.first,
                     summary.kept.end() - 1);
}

void verify(const Invocation& invocation) {
  const workflow::Request& request = invocation.request;
  require_source(invocation.arguments);
  workflow::Run run = start_run(invocation);
  const workflow::VerifySummary summary = workflow::run_verify(run, request);
  Table table{{"status", std::string{name_of(summary.status)}},
              {"matrix", describe(summary.source)},
              {"result", describe_result(request.result, summary)},
              {"error", describe(summary.error, summary.kept.size)}};
  add_integration_error(table, summary.source);
  table.emplace_back("time", format_duration(summary.run.total_seconds));
  invocation.console.print(workflow::report_json(summary), format_table(table));
}

}  // namespace

Command verify_command() {
  return {.name = "verify",
          .usage = "[MATRIX] RESULT [FLAG...]",
          .summary = "Measure a stored result against its matrix file, --model or --drive",
          .operands = {"matrix", "result"},
          .flags = workflow::verify_groups(),
          .examples = {"verify --model floquet --sites 11 result.h5",
                       "verify matrix.npy w.npy --eigenvectors U.npy"},
          .takes_solve_config = true,
          .run = verify};
}

}  // namespace randdiag::cli
