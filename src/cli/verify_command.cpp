#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/matrix_flags.hpp"
#include "cli/run_flags.hpp"
#include "cli/tables.hpp"
#include "randdiag/core/text.hpp"
#include "workflow/reports.hpp"
#include "workflow/verify.hpp"

namespace randdiag::cli {
namespace {

std::string describe_result(const VerifySummary& summary) {
  const std::string path = summary.result.string();
  if (summary.kept.size == 0) return path + ", eigenvalues only";
  return fmt::format("{}, with eigenvectors {} to {}", path, summary.kept.first,
                     summary.kept.end() - 1);
}

void verify(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  const ResultRequest result = read_result_flags(arguments);
  const Options options = read_solver_flags(arguments);
  const VerifyRequest request{.source = read_source(arguments),
                              .result = result,
                              .check = options.check,
                              .tolerance = options.tolerance};
  Run run = start_run(invocation);
  const VerifySummary summary = run_verify(run, request);
  invocation.console.print(report_json(summary),
                           format_table({{"status", std::string{name_of(summary.status)}},
                                         {"matrix", describe(summary.source)},
                                         {"result", describe_result(summary)},
                                         {"error", describe(summary.error, summary.kept.size)},
                                         {"time", format_duration(summary.run.total_seconds)}}));
}

}  // namespace

Command verify_command() {
  return {
      .name = "verify",
      .usage = "[MATRIX] RESULT [FLAG...]",
      .summary = "Measure a stored result against its matrix file, --model or --drive",
      .operands = {"matrix", "result"},
      .flags = {single_model_flags(), file_flags(), result_flags(), check_flags(), layout_flags()},
      .examples = {"verify --model floquet --sites 11 result.h5",
                   "verify matrix.npy w.npy --eigenvectors U.npy"},
      .takes_solve_config = true,
      .run = verify};
}

}  // namespace randdiag::cli
