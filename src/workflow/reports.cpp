#include "workflow/reports.hpp"

#include "randdiag/core/version.hpp"
#include "randdiag/hermitian/available.hpp"
#include "randdiag/linalg/blas_runtime.hpp"
#include "workflow/generate.hpp"
#include "workflow/json.hpp"
#include "workflow/solve.hpp"
#include "workflow/verify.hpp"

namespace randdiag {
namespace {

constexpr int report_format = 1;

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

Json error_json(const ErrorMeasure& error) {
  return {{"off_diagonal", or_null(error.off_diagonal)},
          {"relative", error.relative},
          {"eigenvalues", error.eigenvalues},
          {"orthogonality", or_null(error.orthogonality)},
          {"method", name_of(error.method)}};
}

Json range_json(Range range) {
  return range.size > 0 ? Json::array({range.first, range.end()}) : Json();
}

Json options_json(const Options& options) {
  return {{"backend", name_of(options.backend)},
          {"mu", or_null(options.mu)},
          {"check", name_of(options.check)},
          {"tolerance", options.tolerance},
          {"values_only", options.values_only}};
}

}  // namespace

Json begin_report(std::string_view status, const RunFacts& run) {
  return {{"format", report_format},
          {"version", version()},
          {"status", status},
          {"warnings", run.warnings}};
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

Json from_text(const std::string& text) {
  // Parsing into Json itself takes a time that is quadratic in the keys of an object.
  return nlohmann::json::parse(text, nullptr, false);
}

std::string to_text(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string report_json(const SolveSummary& summary) {
  const Report& solver = summary.solver;
  Json report = begin_report(name_of(solver.status), summary.run);
  report["n"] = solver.n;
  report["norm"] = solver.norm;
  report["unitary"] = solver.unitary;
  report["structure"] = name_of(solver.structure);
  report["period"] = solver.unitary ? Json(summary.period) : Json();
  report["backend"] = name_of(solver.backend);
  report["seed"] = solver.seed;
  report["mu"] = solver.mu;
  report["refine"] = name_of(solver.refine);
  report["exact_rounds"] = solver.exact_rounds;
  report["resumed"] = summary.resumed;
  report["error"] = error_json(solver.error);
  report["seconds"] = {{"input", solver.seconds.input},
                       {"solve", solver.seconds.solve},
                       {"hermitian", solver.seconds.hermitian},
                       {"check", solver.seconds.check},
                       {"observables", summary.observables_seconds},
                       {"output", summary.output_seconds}};
  report["observables"] = summary.observables;
  report["keep"] = range_json(summary.kept);
  report["input"] = from_text(summary.source.identity);
  report["options"] = options_json(summary.options);
  report["libraries"] = {{"blas", blas_description()}, {"elpa", or_null(elpa_version())}};
  add_run_facts(report, summary.run);
  if (!summary.options.seed) report["command"].push_back("--seed=" + std::to_string(solver.seed));
  return to_text(report);
}

std::string report_json(const GenerateSummary& summary) {
  Json report = begin_report(name_of(Status::ok), summary.run);
  report["n"] = summary.source.size;
  report["norm"] = summary.norm;
  report["period"] = summary.source.period;
  report["input"] = from_text(summary.source.identity);
  add_run_facts(report, summary.run);
  return to_text(report);
}

std::string report_json(const VerifySummary& summary) {
  Json report = begin_report(name_of(summary.status), summary.run);
  report["n"] = summary.source.size;
  report["error"] = error_json(summary.error);
  report["keep"] = range_json(summary.kept);
  report["input"] = from_text(summary.source.identity);
  add_run_facts(report, summary.run);
  return to_text(report);
}

std::string report_json(const Error& error) {
  const char* status = "error";
  if (error.failure() == Failure::refused) status = "refused";
  if (error.failure() == Failure::stopped) status = "checkpointed";
  return to_text({{"status", status}, {"message", error.what()}});
}

std::string file_identity(const std::filesystem::path& path, const std::string& fingerprint,
                          const FileDescription& description, const ReadOptions& options) {
  constexpr std::array layouts{"none", "pairs", "halves"};
  const Json decimal_mark =
      options.decimal_mark ? Json(std::string(1, *options.decimal_mark)) : Json();
  std::error_code ignored;
  return to_text({{"file", std::filesystem::weakly_canonical(path, ignored).string()},
                  {"fingerprint", fingerprint},
                  {"format", description.format},
                  {"dataset", description.dataset},
                  {"transpose", options.transpose},
                  {"complex_columns", layouts.at(static_cast<int>(options.complex_columns))},
                  {"skip_rows", or_null(options.skip_rows)},
                  {"skip_columns", or_null(options.skip_columns)},
                  {"decimal_mark", decimal_mark}});
}

std::optional<double> recorded_error(const std::string& report) {
  try {
    const Json error = from_text(report).at("error");
    return std::max(error.at("relative").get<double>(), error.value("eigenvalues", 0.0));
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace randdiag
