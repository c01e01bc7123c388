#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/matrix_flags.hpp"
#include "cli/observable_flags.hpp"
#include "cli/run_flags.hpp"
#include "cli/solve_flags.hpp"
#include "cli/tables.hpp"
#include "cli/values.hpp"
#include "randdiag/core/text.hpp"
#include "workflow/checkpoint/stop_request.hpp"
#include "workflow/reports.hpp"
#include "workflow/solve.hpp"

namespace randdiag::cli {
namespace {

FlagGroup output_flags() {
  return {"The result",
          {{"output", "FILE.h5", "the whole result, with its report"},
           {"eigenvalues", "FILE", "as .npy or .csv"},
           {"eigenvectors", "FILE", "as .npy; column k belongs to eigenvalue k"},
           {"keep", "A:B", "store only eigenvectors A to B - 1"},
           {"values-only", "", "compute no eigenvectors"},
           {"period", "T", "the period, for quasienergies (default: the drive's, or 1)"},
           {"checkpoint", "DIR", "keep finished phases; the same command resumes from them"},
           force_flag()}};
}

SolveOutputs read_output_flags(const Arguments& arguments) {
  arguments.refuse_together("values-only", {"eigenvectors", "keep"});
  if (arguments.has("keep") && !arguments.has("output") && !arguments.has("eigenvectors")) {
    bad_usage("--keep chooses the eigenvectors to store, so it needs --output or --eigenvectors");
  }
  return {.result = arguments.text("output"),
          .eigenvalues = arguments.text("eigenvalues"),
          .eigenvectors = arguments.text("eigenvectors"),
          .keep = arguments.get("keep", parse_keep).value_or(Keep{}),
          .replace = arguments.has("force")};
}

/// All of a short spectrum, or the two ends of a long one.
void add_eigenvalues(Table& table, const ResultData& data) {
  constexpr std::size_t longest_in_full = 8;
  constexpr std::size_t at_each_end = 2;
  const std::size_t count = data.eigenvalues.size();
  for (std::size_t k = 0; k < count; ++k) {
    if (count > longest_in_full && k == at_each_end) {
      table.emplace_back("", " ...");
      k = count - at_each_end;
    }
    const Complex value = data.eigenvalues[k];
    std::string line = fmt::format("{: #.10g} {:+#.10g}i", value.real(), value.imag());
    if (!data.quasienergies.empty()) {
      line = fmt::format("{:36} quasienergy {: #.10g}", line, data.quasienergies[k]);
    }
    table.emplace_back(k == 0 ? "eigenvalues" : "", line);
  }
}

Table table_of(const SolveSummary& summary) {
  const Report& solver = summary.solver;
  Table table{
      {"status", std::string{name_of(solver.status)}},
      {"matrix", describe(summary.source) + (solver.unitary ? ", unitary" : "")},
      {"solver", fmt::format("{}, refine {}, seed {}", name_of(solver.backend),
                             name_of(solver.refine), solver.seed)},
      {"layout", describe_layout(summary.run)},
      {"error", describe(solver.error, solver.n)},
      {"time",
       fmt::format("{}: input {}, solve {}, check {}, output {}",
                   format_duration(summary.run.total_seconds),
                   format_duration(solver.seconds.input), format_duration(solver.seconds.solve),
                   format_duration(solver.seconds.check), format_duration(summary.output_seconds))},
      {"memory", describe_memory(summary.run)}};
  if (summary.resumed > 0) {
    table.emplace_back("resumed", counted(summary.resumed, "phase") + " from the checkpoint");
  }
  add_eigenvalues(table, summary.data);
  add_numbers(table, summary.observables);
  for (const PlannedOutput& output : summary.outputs) {
    table.emplace_back("written", output.path.string());
  }
  if (summary.outputs.empty()) table.emplace_back("written", "nothing; add --output FILE.h5");
  return table;
}

void solve(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  if (arguments.has("checkpoint")) listen_for_stop_request();
  const SolveRequest request = read_solve_flags(arguments, read_source(arguments));
  Run run = start_run(invocation);
  const SolveSummary summary = run_solve(run, request);
  invocation.console.print(report_json(summary), format_table(table_of(summary)));
}

}  // namespace

SolveRequest read_solve_flags(const Arguments& arguments, SourceRequest source) {
  return {.source = std::move(source),
          .options = read_solver_flags(arguments),
          .period = arguments.get("period", parse_positive),
          .outputs = read_output_flags(arguments),
          .analysis = read_analysis_flags(arguments),
          .checkpoint = arguments.text("checkpoint")};
}

Command solve_command() {
  return {.name = "solve",
          .usage = "[MATRIX] [FLAG...]",
          .summary = "Diagonalize a matrix file, a --model or a --drive",
          .operands = {"matrix"},
          .flags = {single_model_flags(), file_flags(), output_flags(), analysis_flags(),
                    solver_flags(), layout_flags()},
          .examples = {"solve --model floquet --sites 11 --output result.h5",
                       "solve matrix.npy --eigenvalues w.npy --eigenvectors U.npy",
                       "solve --drive chain.json --set J=0.8 --values-only --eigenvalues w.csv"},
          .run = solve};
}

}  // namespace randdiag::cli
