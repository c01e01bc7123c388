#include "workflow/reports.hpp"

#include "hermitian/available.hpp"
#include "linalg/blas_runtime.hpp"
#include "randdiag/core/version.hpp"
#include "solver/option_table.hpp"
#include "solver/report_json.hpp"
#include "workflow/generate.hpp"
#include "workflow/sites.hpp"
#include "workflow/solve.hpp"
#include "workflow/verify.hpp"

namespace randdiag::workflow {
namespace {

constexpr int report_format = 1;

Json range_json(Range range) {
  return range.size > 0 ? Json::array({range.first, range.end()}) : Json();
}

void add_integration_error(Json& report, const SourceFacts& source) {
  if (source.integration_error) report["error"]["integration"] = *source.integration_error;
}

}  // namespace

Json begin_report(std::string_view status, const RunFacts& run) {
  Json report{{"format", report_format},
              {"version", version()},
              {"status", status},
              {"warnings", run.warnings}};
  std::set<std::string> bounded;
  for (const std::string& warning : run.warnings)
    bounded.insert(observables::bounded_number(warning));
  bounded.erase("");
  if (!bounded.empty()) report["upper_bounds"] = bounded;
  return report;
}

void add_run_facts(Json& report, const RunFacts& run) {
  report["ranks"] = run.ranks;
  report["threads"] = run.threads;
  report["grid"] = {run.shape.rows, run.shape.columns};
  report["block"] = run.block;
  report["seconds"]["total"] = run.total_seconds;
  report["memory_bytes"] = {{"peak_rank", run.peak_rank_bytes},
                            {"peak_total", run.peak_total_bytes}};
  report["command"] = run.command;
}

void add_sizes(Json& report, const Basis& basis) {
  report["n"] = basis.whole_size();
  report["dimension"] = basis.size();
  add_levels(report, basis);
}

void add_sector_summary(Json& report, const SectorSummary& summary) {
  Json sectors = Json::array();
  for (std::size_t k = 0; k < summary.sectors.size(); ++k) {
    sectors.push_back({{"label", summary.sectors[k].label},
                       {"dimension", summary.sectors[k].dimension},
                       {"observables", summary.numbers[k]}});
  }
  report["sectors"] = std::move(sectors);
  if (summary.found) {
    Json& found = report["found_sectors"] = Json::array();
    for (const auto& [label, dimension] : *summary.found) {
      found.push_back({{"label", label}, {"dimension", dimension}});
    }
  }
  if (!summary.random_state.empty()) report["random_state"] = summary.random_state;
  report["sites"] = summary.levels.empty() ? Json() : Json(summary.levels.size());
  report["cut"] = or_null(summary.cut);
}

std::string report_json(const SolveSummary& summary) {
  const Report& solver = summary.solver;
  Json report = begin_report(name_of(solver.status), summary.run);
  report.update(solver::json_of(solver));
  add_sizes(report, summary.source.basis);
  add_integration_error(report, summary.source);
  report["warnings"] = summary.run.warnings;
  report["period"] = solver.unitary ? Json(summary.period) : Json();
  report["resumed"] = summary.resumed;
  report["seconds"]["observables"] = summary.observables_seconds;
  report["seconds"]["output"] = summary.output_seconds;
  report["observables"] = summary.observables;
  add_sector_summary(report, summary.space);
  report["keep"] = range_json(summary.kept);
  report["input"] = from_text(summary.source.identity);
  report["options"] = options_report(solver::solver_options(), summary.options);
  report["libraries"] = {{"blas", linalg::blas_description()},
                         {"elpa", or_null(hermitian::elpa_version())}};
  add_run_facts(report, summary.run);
  if (!summary.options.seed) report["command"].push_back("--seed=" + std::to_string(solver.seed));
  return to_text(report);
}

std::string report_json(const GenerateSummary& summary) {
  Json report = begin_report(name_of(Status::ok), summary.run);
  add_sizes(report, summary.source.basis);
  report["norm"] = summary.norm;
  add_integration_error(report, summary.source);
  report["period"] = summary.source.period;
  report["input"] = from_text(summary.source.identity);
  add_run_facts(report, summary.run);
  return to_text(report);
}

std::string report_json(const VerifySummary& summary) {
  Json report = begin_report(name_of(summary.status), summary.run);
  add_sizes(report, summary.source.basis);
  report["count"] = summary.count;
  report["error"] = solver::json_of(summary.error);
  add_integration_error(report, summary.source);
  report["keep"] = range_json(summary.kept);
  report["input"] = from_text(summary.source.identity);
  add_run_facts(report, summary.run);
  return to_text(report);
}

std::string report_json(const Error& error) {
  const char* status = "error";
  if (error.failure() == Failure::refused) status = "refused";
  if (error.failure() == Failure::stopped) status = "checkpointed";
  return to_text({{"status", status}, {"message", as_flags(error.what())}});
}

std::optional<double> recorded_error(const std::string& report) {
  try {
    const Json error = from_text(report).at("error");
    return std::max(error.at("relative").get<double>(), error.value("eigenvalues", 0.0));
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace randdiag::workflow
