#include "workflow/ensemble/commands.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/results/staged_outputs.hpp"
#include "io/results/writers.hpp"
#include "solver/check/check.hpp"
#include "workflow/checkpoint/directory.hpp"
#include "workflow/ensemble/compute.hpp"
#include "workflow/ensemble/ensemble_file.hpp"
#include "workflow/ensemble/journal.hpp"
#include "workflow/ensemble/summary.hpp"
#include "workflow/model_input.hpp"
#include "workflow/observing.hpp"
#include "workflow/reports.hpp"

namespace randdiag::workflow {
namespace {

namespace fs = std::filesystem;

std::vector<io::OutputFile> files_of(const Request& request, double result_bytes,
                                     double summary_bytes) {
  std::vector<io::OutputFile> files;
  if (request.output) {
    io::output_format(*request.output, {io::OutputFormat::hdf5}, "⟦output⟧");
    files.push_back({*request.output, result_bytes});
  }
  if (request.summary) {
    io::output_format(*request.summary, {io::OutputFormat::csv}, "⟦summary⟧");
    files.push_back({*request.summary, summary_bytes});
  }
  return files;
}

void warn_of_idle_work(Run& run, const ParameterSweep& sweep) {
  const Request& request = sweep.request();
  for (Index point = 0; point < sweep.point_count() && request.sweep.realizations > 1; ++point) {
    if (sweep.facts(point).random) continue;
    const std::vector<Point>& points = sweep.outline().points;
    run.warn(fmt::format("nothing is random at {}, so its realizations are all the same matrix",
                         describe(points[point], swept_parameters(points))));
    break;
  }
  if (!request.caller && !request.output && request.sweep.stores_quasienergies) {
    run.warn("⟦store⟧ has no effect without ⟦output⟧ FILE.h5, which keeps the quasienergies");
  }
  warn_if_lost(run, request, needs_of(request).of_curves);
}

/// `ensemble` is read on rank 0 alone. `details` goes into the report, and `remark` under the
/// table.
EnsembleSummary finish(Run& run, const Ensemble& ensemble, const Json& details,
                       const std::string& remark, const Request& request,
                       io::StagedOutputs& staged) {
  if (run.ranks().is_root()) run.warn_of_each(warnings_of(ensemble));
  const RunFacts facts = run.facts();
  const fs::path result = request.output ? staged.stage(*request.output) : fs::path{};
  EnsembleSummary summary;
  std::string csv;
  run.ranks().on_root([&] {
    double error = 0;
    std::optional<double> integration;
    for (const Point& point : ensemble.points) {
      for (const Realization& one : point.realizations) {
        error = std::max(error, one.error);
        integration = std::max(integration, one.integration_error);
      }
    }
    const std::string_view status = name_of(solver::status_of(error));
    Json report = begin_report(status, facts);
    report.update(details);
    report["error"] = {{"relative", error}};
    if (integration) report["error"]["integration"] = *integration;
    report["points"] = points_report(ensemble);
    if (!ensemble.measured.empty()) report["measured"] = ensemble.measured;
    const Json identity = from_text(ensemble.identity);
    report["input"] = identity.at("matrix");
    for (const char* key : {"near", "count"}) report[key] = identity.value(key, Json());
    if (identity.at("observables").value("gap-ratio", false))
      report["gap_ratio"] = pooling_names.at(static_cast<std::size_t>(ensemble.pooling));
    add_run_facts(report, facts);
    report.erase("grid");  // Each group has its own.
    summary = {to_text(report), fmt::format("{}\n{}, largest relative error {:.1e}; {}, {}\n",
                                            summary_table(ensemble), status, error, remark,
                                            format_duration(facts.total_seconds))};
    if (integration) {
      summary.text +=
          fmt::format("integration: largest error in U {:.1e} (estimate)\n", *integration);
    }
    csv = summary_csv(ensemble);
    if (request.output || request.caller) {
      write_ensemble(request.output ? result : request.caller->scratch, ensemble, summary.report);
    }
  });
  if (request.summary) io::write_text(run.ranks(), staged.stage(*request.summary), csv);
  staged.commit();
  for (const io::OutputFile& file : files_of(request, 0, 0)) {
    summary.text += fmt::format("written: {}\n", file.path.string());
  }
  return summary;
}

}  // namespace

EnsembleSummary run_ensemble(Run& run, const Request& request) {
  std::vector<fs::path> inputs = further_inputs(request);
  Request with_drive = with_observed_files(run, request);
  with_drive.model = read_model(run, request, inputs);
  const ParameterSweep sweep{run, std::move(with_drive), inputs};
  const Request& asked = sweep.request();
  const Ensemble& outline = sweep.outline();
  const double bytes = ensemble_bytes(outline, asked.sweep.realizations);
  io::StagedOutputs staged{
      run.ranks(), files_of(request, bytes, summary_bytes(outline)), inputs, request.force,
      room_for_checkpoint(request.checkpoint, journal_bytes(sweep, run.ranks().size()))};
  if (request.caller && !request.output) {
    at("TMPDIR, through which the ensemble passes", [&] {
      const io::StagedOutputs trial{run.ranks(), {{request.caller->scratch, bytes}}, {}, false};
    });
  }
  const Groups groups =
      naming_whole_needs(observables::needs_of(asked.observables).of_all_vectors, [&] {
        return Groups{run, sweep};
      });
  run.warn_of_slow_setup();
  run.warn_of_each(staged.warnings());
  warn_of_idle_work(run, sweep);
  warn_of_idle_interval(run, request);

  const ComputedEnsemble done = compute_ensemble(run, sweep, groups);
  const Json details{
      {"seed", done.seed},
      {"model_seed", asked.model.key.seed},
      {"first_realization", asked.model.key.realization},
      {"method", groups.methods().size() > 1 ? "both" : name_of(*groups.methods().begin())},
      {"values_only", asked.solver.values_only},
      {"group_size", groups.group_size()},
      {"resumed", done.resumed},
      {"continued", done.continued}};
  std::string remark = fmt::format("seed {}", done.seed);
  if (done.resumed > 0) remark += fmt::format(", {} realizations resumed", done.resumed);
  if (done.continued > 0) remark += fmt::format(", {} continued from saved work", done.continued);
  return finish(run, done.ensemble, details, remark, request, staged);
}

EnsembleSummary run_merge(Run& run, const Request& request) {
  const std::vector<fs::path>& parts = request.parts;
  if (parts.empty()) reject("merge needs the files that `ensemble ⟦output⟧` wrote");
  double bytes = 0;
  for (const fs::path& part : parts) {
    std::error_code unreadable;
    const auto size = fs::file_size(part, unreadable);
    if (!unreadable) bytes += static_cast<double>(size);
  }
  std::vector<fs::path> inputs = further_inputs(request);
  inputs.insert(inputs.end(), parts.begin(), parts.end());
  io::StagedOutputs staged{run.ranks(), files_of(request, bytes + 20'000, bytes / 20), inputs,
                           request.force};
  Ensemble whole;
  run.ranks().on_root([&] { whole = merge_ensembles(parts); });
  run.warn_of_each(staged.warnings());
  return finish(run, whole, {{"parts", parts.size()}}, counted(std::ssize(parts), "part"), request,
                staged);
}

}  // namespace randdiag::workflow
