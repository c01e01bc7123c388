#include "workflow/inspect.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "matrix/regions.hpp"
#include "workflow/model_input.hpp"
#include "workflow/reports.hpp"

namespace randdiag::workflow {
namespace {

using Entries = std::vector<std::vector<Complex>>;

Entries entries_at(const Matrix& matrix, const std::vector<Index>& indices) {
  Entries entries;
  for (const Index row : indices) {
    std::vector<Complex>& own = entries.emplace_back();
    for (const Index column : indices)
      own.push_back(matrix::fetch(matrix, {{row, 1}, {column, 1}})(0, 0));
  }
  return entries;
}

Json entries_json(const Entries& entries) {
  Json rows = Json::array();
  for (const std::vector<Complex>& row : entries) {
    rows.push_back(Json::array());
    for (const Complex entry : row) rows.back().push_back({entry.real(), entry.imag()});
  }
  return rows;
}

}  // namespace

InspectSummary run_inspect(Run& run, const Request& request) {
  if (!request.matrix) reject("name the matrix file to inspect");
  const std::filesystem::path& path = *request.matrix;
  const io::MatrixFile file{run.ranks(), path, request.reading};
  const Index n = file.size();
  run.memory().require(2 * run.matrix_bytes(n, n),
                       fmt::format("inspecting a matrix of size {}", n));
  warn_of_reading(run, path, file);
  run.phase(fmt::format("reading {}, n = {}", path.string(), n));
  const basis::StoredOperator a{file.read(run.grid())};
  std::vector<Index> first{0, 1, 2};
  first.resize(std::min<Index>(n, 3));
  InspectSummary summary{.path = path,
                         .description = file.description(),
                         .top_left = entries_at(*a.stored(), first),
                         .corners = entries_at(*a.stored(), {0, n - 1}),
                         .assessment = solver::assess(a)};
  summary.description.orientation = as_flags(summary.description.orientation);
  for (std::string& note : summary.description.notes) note = as_flags(note);
  summary.run = run.facts();
  return summary;
}

std::string report_json(const InspectSummary& summary) {
  const io::FileDescription& found = summary.description;
  Json report = begin_report(name_of(Status::ok), summary.run);
  report["file"] = summary.path.string();
  report["file_format"] = found.format;
  report["datasets"] = found.datasets;
  report["dataset"] = found.dataset.empty() ? Json{} : Json(found.dataset);
  report["n"] = found.rows;
  report["shape"] = {found.rows, found.columns};
  report["type"] = found.type;
  report["orientation"] = found.orientation;
  report["notes"] = found.notes;
  report["top_left"] = entries_json(summary.top_left);
  report["corners"] = entries_json(summary.corners);
  report["norm"] = summary.assessment.norm;
  report["structure"] = name_of(summary.assessment.structure);
  report["distance_from_normal"] = summary.assessment.distance_from_normal;
  report["distance_from_unitary"] = summary.assessment.distance_from_unitary;
  add_run_facts(report, summary.run);
  return to_text(report);
}

}  // namespace randdiag::workflow
