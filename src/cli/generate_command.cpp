#include "cli/command.hpp"
#include "cli/matrix_flags.hpp"
#include "cli/run_flags.hpp"
#include "cli/tables.hpp"
#include "randdiag/core/text.hpp"
#include "workflow/generate.hpp"
#include "workflow/reports.hpp"

namespace randdiag::cli {
namespace {

void generate(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  const GenerateRequest request{.source = read_model(arguments),
                                .output = arguments.required("output"),
                                .replace = arguments.has("force")};
  Run run = start_run(invocation);
  const GenerateSummary summary = run_generate(run, request);
  invocation.console.print(report_json(summary),
                           format_table({{"status", "ok"},
                                         {"matrix", describe(summary.source)},
                                         {"time", format_duration(summary.run.total_seconds)},
                                         {"written", summary.output.string()}}));
}

}  // namespace

Command generate_command() {
  const FlagGroup output{
      "The file",
      {{"output", "FILE", "as .npy, or as .h5 with the dataset /matrix"}, force_flag()}};
  return {.name = "generate",
          .usage = "--output FILE [FLAG...]",
          .summary = "Write the matrix of a --model or --drive",
          .flags = {single_model_flags(), output, layout_flags()},
          .examples = {"generate --model haar --size 1000 --output matrix.npy",
                       "generate --model floquet --sites 10 --realization 3 --output floquet.h5"},
          .run = generate};
}

}  // namespace randdiag::cli
