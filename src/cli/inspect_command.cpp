#include <fmt/format.h>

#include <algorithm>

#include "cli/command.hpp"
#include "workflow/inspect.hpp"

namespace randdiag::cli {
namespace {

/// One line each, with the label on the first.
void add_lines(Table& table, const std::string& label, const std::vector<std::string>& lines) {
  constexpr std::size_t most = 20;
  for (std::size_t k = 0; k < std::min(most, lines.size()); ++k) {
    table.emplace_back(k == 0 ? label : "", lines[k]);
  }
  if (lines.size() > most) {
    table.emplace_back("", fmt::format("and {} more; --json lists all", lines.size() - most));
  }
}

std::string describe_entry(Complex entry) {
  return fmt::format("{: .6g}{:+.6g}i", entry.real(), entry.imag());
}

std::vector<std::string> describe_rows(const std::vector<std::vector<Complex>>& rows) {
  std::vector<std::string> lines;
  for (const std::vector<Complex>& row : rows) {
    std::string line;
    for (const Complex entry : row) line += fmt::format("{:<26} ", describe_entry(entry));
    lines.push_back(line.substr(0, line.find_last_not_of(' ') + 1));
  }
  return lines;
}

Table table_of(const workflow::InspectSummary& summary) {
  const io::FileDescription& found = summary.description;
  const solver::Assessment& measured = summary.assessment;
  Table table{{"file", summary.path.string()}, {"format", found.format}};
  add_lines(table, "datasets", found.datasets);
  if (!found.dataset.empty()) table.emplace_back("read", found.dataset);
  table.emplace_back("shape", fmt::format("{} x {}", found.rows, found.columns));
  table.emplace_back("type", found.type);
  table.emplace_back("orientation", found.orientation);
  add_lines(table, "notes", found.notes);
  add_lines(table, "top left", describe_rows(summary.top_left));
  if (found.rows > 3) add_lines(table, "four corners", describe_rows(summary.corners));
  table.emplace_back("norm", fmt::format("{:.6g}", measured.norm));
  table.emplace_back("structure", name_of(measured.structure));
  table.emplace_back("distance from normal",
                     fmt::format("{:.1e} of the norm, estimated", measured.distance_from_normal));
  table.emplace_back("distance from unitary",
                     fmt::format("{:.1e}, estimated", measured.distance_from_unitary));
  return table;
}

void inspect(const Invocation& invocation) {
  workflow::Run run = start_run(invocation);
  const workflow::InspectSummary summary = workflow::run_inspect(run, invocation.request);
  invocation.console.print(workflow::report_json(summary), format_table(table_of(summary)));
}

}  // namespace

Command inspect_command() {
  return {.name = "inspect",
          .usage = "MATRIX [FLAG...]",
          .summary = "Say how a matrix file is read, and how far it is from normal",
          .operands = {"matrix"},
          .flags = workflow::inspect_groups(),
          .examples = {"inspect matrix.npy", "inspect operators.h5 --dataset run/U --transpose"},
          .takes_solve_config = true,
          .run = inspect};
}

}  // namespace randdiag::cli
