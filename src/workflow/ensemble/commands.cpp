#include "workflow/ensemble/commands.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/results/staged_outputs.hpp"
#include "io/results/writers.hpp"
#include "solver/check/check.hpp"
#include "workflow/checkpoint/directory.hpp"
#include "workflow/ensemble/ensemble_file.hpp"
#include "workflow/ensemble/journal.hpp"
#include "workflow/ensemble/runner.hpp"
#include "workflow/ensemble/summary.hpp"
#include "workflow/model_input.hpp"
#include "workflow/observing.hpp"
#include "workflow/reports.hpp"
#include "workflow/source.hpp"

namespace randdiag {
namespace {

namespace fs = std::filesystem;

std::vector<OutputFile> files_of(const Request& request, double result_bytes,
                                 double summary_bytes) {
  std::vector<OutputFile> files;
  if (request.output) {
    output_format(*request.output, {OutputFormat::hdf5}, "⟦output⟧");
    files.push_back({*request.output, result_bytes});
  }
  if (request.summary) {
    output_format(*request.summary, {OutputFormat::csv}, "⟦summary⟧");
    files.push_back({*request.summary, summary_bytes});
  }
  return files;
}

/// Shows a line when 5% more is done, or after a while, so that a log stays short.
class ProgressLines {
 public:
  explicit ProgressLines(const Run& run) : run_{run} {}

  void operator()(const EnsembleProgress& now) {
    const bool is_first = shown_ < 0;
    const double pause = 20 * (now.finished - shown_) >= now.total ? 1 : 10;
    if (!is_first && (now.finished == shown_ || since_.seconds() < pause)) return;
    const std::string left =
        now.seconds_left ? fmt::format(", about {} left", format_duration(*now.seconds_left)) : "";
    run_.phase(fmt::format("{} of {} realizations done, in {}{}", now.finished, now.total,
                           counted(now.groups, "group"), left));
    shown_ = now.finished;
    since_ = {};
  }

 private:
  const Run& run_;
  Index shown_ = -1;
  Stopwatch since_;
};

void warn_of_idle_work(Run& run, const Study& study) {
  const Request& request = study.request();
  for (Index point = 0; point < study.point_count() && request.sweep.realizations > 1; ++point) {
    if (study.facts(point).random) continue;
    const std::vector<Point>& points = study.outline().points;
    run.warn(fmt::format("nothing is random at {}, so its realizations are all the same matrix",
                         describe(points[point], swept_parameters(points))));
    break;
  }
  if (request.caller) return;
  if (!request.output && request.sweep.stores_quasienergies) {
    run.warn("⟦store⟧ has no effect without ⟦output⟧ FILE.h5, which keeps the quasienergies");
  }
  const std::vector<std::string> curves = needs_of(request.observables).of_curves;
  if (!request.output && !curves.empty()) {
    run.warn(fmt::format(
        "the report has only a summary of the values for {}; add ⟦output⟧ FILE.h5 to keep them all",
        listed(curves)));
  }
}

/// `ensemble` is read on rank 0 alone. `details` goes into the report, and `remark` under the
/// table.
EnsembleSummary finish(Run& run, const Ensemble& ensemble, const Json& details,
                       const std::string& remark, const Request& request, StagedOutputs& staged) {
  if (run.ranks().is_root()) {
    run.warn_of_each(warnings_of(ensemble));
  }
  const RunFacts facts = run.facts();
  const fs::path result = request.output ? staged.stage(*request.output) : fs::path{};
  EnsembleSummary summary;
  std::string csv;
  run.ranks().on_root([&] {
    const double error = largest_error(ensemble);
    const std::string_view status = name_of(status_of(error));
    Json report = begin_report(status, facts);
    report.update(details);
    report["error"] = {{"relative", error}};
    const std::optional<double> integration = largest_integration_error(ensemble);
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
  if (request.summary) write_text(run.ranks(), staged.stage(*request.summary), csv);
  staged.commit();
  for (const OutputFile& file : files_of(request, 0, 0)) {
    summary.text += fmt::format("written: {}\n", file.path.string());
  }
  return summary;
}

}  // namespace

EnsembleSummary run_ensemble(Run& run, const Request& request) {
  std::vector<fs::path> inputs = further_inputs(request);
  Request with_drive = with_observed_files(run, request);
  with_drive.model = read_model(run, request, inputs);
  const Study study{run, std::move(with_drive), inputs};
  const Request& asked = study.request();
  const Ensemble& outline = study.outline();
  StagedOutputs staged{
      run.ranks(),
      files_of(request, ensemble_bytes(outline, asked.sweep.realizations), summary_bytes(outline)),
      inputs, request.force,
      room_for_checkpoint(request.checkpoint, journal_bytes(study, run.ranks().size()))};
  if (request.caller && !request.output) {
    at("TMPDIR, through which the ensemble passes", [&] {
      const double bytes = ensemble_bytes(outline, asked.sweep.realizations);
      const StagedOutputs trial{run.ranks(), {{request.caller->scratch, bytes}}, {}, false};
    });
  }
  const Groups groups = naming_whole_needs(needs_of(asked.observables).of_all_vectors,
                                           [&] { return choose_groups(run, study); });
  run.warn_of_slow_setup();
  run.warn_of_each(staged.warnings());
  warn_of_idle_work(run, study);

  Progress progress = run.progress();
  if (!progress.realizations) progress.realizations = ProgressLines{run};
  const EnsembleRun done = run_study(run.ranks(), study, groups, progress);
  run.warn_of_each(done.warnings);
  const Json details{
      {"seed", done.seed},
      {"model_seed", asked.model.key.seed},
      {"first_realization", asked.model.key.realization},
      {"method", groups.methods.size() > 1 ? "both" : name_of(*groups.methods.begin())},
      {"values_only", asked.solver.values_only},
      {"group_size", std::ranges::max(groups.smallest)},
      {"resumed", done.resumed}};
  const std::string resumed =
      done.resumed > 0 ? fmt::format(", {} realizations resumed", done.resumed) : "";
  return finish(run, done.ensemble, details, fmt::format("seed {}{}", done.seed, resumed), request,
                staged);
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
  StagedOutputs staged{run.ranks(), files_of(request, bytes + 20'000, bytes / 20), inputs,
                       request.force};
  Ensemble whole;
  run.ranks().on_root([&] { whole = merge_ensembles(parts); });
  run.warn_of_each(staged.warnings());
  return finish(run, whole, {{"parts", parts.size()}}, counted(std::ssize(parts), "part"), request,
                staged);
}

}  // namespace randdiag
