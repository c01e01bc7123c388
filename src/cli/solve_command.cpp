#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/tables.hpp"
#include "core/text.hpp"
#include "workflow/solve.hpp"

namespace randdiag::cli {
namespace {

/// All of a short spectrum, or the two ends of a long one.
void add_eigenvalues(Table& table, const io::ResultData& data) {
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

std::string describe_solver(const Report& solver) {
  if (solver.method == Method::filter) {
    // A finished checkpoint need not record them.
    const std::string lanes = solver.lanes > 0 ? " of " + counted(solver.lanes, "lane") : "";
    return fmt::format("{} in {} series{}, seed {}", counted(solver.applications, "application"),
                       solver.passes, lanes, solver.seed);
  }
  return fmt::format("{}, refine {}, seed {}", name_of(solver.backend), name_of(solver.refine),
                     solver.seed);
}

Table table_of(const workflow::SolveSummary& summary) {
  const Report& solver = summary.solver;
  Table table{{"status", std::string{name_of(solver.status)}},
              {"matrix", describe(summary.source) + (solver.unitary ? ", unitary" : "")},
              {"method", std::string{name_of(solver.method)}},
              {"solver", describe_solver(solver)},
              {"layout", describe_layout(summary.run)},
              {"error", describe(solver.error, solver.count)}};
  add_integration_error(table, summary.source);
  table.emplace_back(
      "time",
      fmt::format("{}: input {}, solve {}, check {}, output {}",
                  format_duration(summary.run.total_seconds), format_duration(solver.seconds.input),
                  format_duration(solver.seconds.solve), format_duration(solver.seconds.check),
                  format_duration(summary.output_seconds)));
  table.emplace_back("memory", describe_memory(summary.run));
  if (summary.resumed > 0) {
    table.emplace_back("resumed", counted(summary.resumed, "phase") + " from the checkpoint");
  }
  if (const auto near = summary.options.near) {
    table.emplace_back("count",
                       fmt::format("the {} nearest to quasienergy {}", solver.count, *near));
  }
  add_space(table, summary.space);
  add_eigenvalues(table, summary.data);
  add_numbers(table, summary.observables, summary.run.warnings);
  for (const io::OutputFile& output : summary.outputs) {
    table.emplace_back("written", output.path.string());
  }
  if (summary.outputs.empty()) table.emplace_back("written", "nothing; add --output FILE.h5");
  return table;
}

void solve(const Invocation& invocation) {
  require_source(invocation.arguments);
  workflow::Run run = start_run(invocation);
  const workflow::SolveSummary summary = workflow::run_solve(run, invocation.request);
  invocation.console.print(workflow::report_json(summary), format_table(table_of(summary)));
}

}  // namespace

Command solve_command() {
  return {.name = "solve",
          .usage = "[MATRIX] [FLAG...]",
          .summary = "Diagonalize a matrix file, a --model or a --drive",
          .operands = {"matrix"},
          .flags = workflow::solve_groups(),
          .examples = {"solve --model floquet --sites 11 --output result.h5",
                       "solve matrix.npy --eigenvalues w.npy --eigenvectors U.npy",
                       "solve --drive chain.json --set J=0.8 --values-only --eigenvalues w.csv"},
          .run = solve};
}

}  // namespace randdiag::cli
