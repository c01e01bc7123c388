#include "workflow/ensemble/commands.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "randdiag/core/text.hpp"
#include "randdiag/io/staged_outputs.hpp"
#include "randdiag/io/writers.hpp"
#include "randdiag/solver/assess.hpp"
#include "workflow/ensemble/ensemble_file.hpp"
#include "workflow/ensemble/summary.hpp"
#include "workflow/json.hpp"
#include "workflow/source.hpp"

namespace randdiag {
namespace {

namespace fs = std::filesystem;

std::vector<PlannedOutput> plan_files(const EnsembleOutputs& outputs, double result_bytes) {
  std::vector<PlannedOutput> planned;
  if (outputs.result) {
    output_format(*outputs.result, {OutputFormat::hdf5}, "--output");
    planned.push_back({*outputs.result, result_bytes});
  }
  if (outputs.summary) {
    output_format(*outputs.summary, {OutputFormat::csv}, "--summary");
    planned.push_back({*outputs.summary, 0});
  }
  return planned;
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

void warn_of_idle_work(Run& run, const Study& study, const EnsembleOutputs& outputs) {
  const StudyRequest& request = study.request();
  for (Index point = 0; point < study.point_count() && request.realizations > 1; ++point) {
    if (study.facts(point).random) continue;
    const std::vector<Point>& points = study.outline().points;
    run.warn(fmt::format("nothing is random at {}, so its realizations are all the same matrix",
                         describe(points[point], swept_parameters(points))));
    break;
  }
  if (!outputs.result && (request.observables.form_factor || request.observables.evolves())) {
    run.warn(
        "the report only sums up the form factor and the evolution; --output FILE.h5 keeps "
        "every value");
  }
}

/// `ensemble` is read on rank 0 alone. `details` goes into the report, and `remark` under the
/// table.
EnsembleSummary finish(Run& run, const Ensemble& ensemble, const Json& details,
                       const std::string& remark, const EnsembleOutputs& outputs,
                       StagedOutputs& staged) {
  if (run.ranks().is_root()) {
    run.warn_of_each(warnings_of(ensemble));
  }
  const RunFacts facts = run.facts();
  const fs::path result = outputs.result ? staged.stage(*outputs.result) : fs::path{};
  EnsembleSummary summary;
  std::string csv;
  run.ranks().on_root([&] {
    const double error = largest_error(ensemble);
    const std::string_view status = name_of(status_of(error));
    Json report = begin_report(status, facts);
    report.update(details);
    report["error"] = {{"relative", error}};
    report["points"] = points_report(ensemble);
    report["input"] = from_text(ensemble.identity).at("matrix");
    add_run_facts(report, facts);
    report.erase("grid");  // Each group has its own.
    summary = {to_text(report), fmt::format("{}\n{}, largest relative error {:.1e}; {}, {}\n",
                                            summary_table(ensemble), status, error, remark,
                                            format_duration(facts.total_seconds))};
    csv = summary_csv(ensemble);
    if (outputs.result) write_ensemble(result, ensemble, summary.report);
  });
  if (outputs.summary) write_text(run.ranks(), staged.stage(*outputs.summary), csv);
  staged.commit();
  for (const PlannedOutput& file : plan_files(outputs, 0)) {
    summary.text += fmt::format("written: {}\n", file.path.string());
  }
  return summary;
}

}  // namespace

EnsembleSummary run_ensemble(Run& run, EnsembleRequest request) {
  std::vector<fs::path> inputs;
  if (request.drive_file) {
    DriveFile read = read_drive_file(run.ranks(), *request.drive_file);
    request.study.model.drive = read.drive;
    inputs = std::move(read.inputs);
    run.warn_of_each(read.warnings);
  }
  const Study study{std::move(request.study)};
  const StudyRequest& asked = study.request();
  StagedOutputs staged{run.ranks(), plan_files(request.outputs, study.result_bytes()), inputs,
                       request.outputs.replace};
  const Groups groups = choose_groups(run.ranks(), study, request.settings);
  run.warn_of_slow_setup();
  run.warn_of_each(staged.warnings());
  warn_of_idle_work(run, study, request.outputs);

  const EnsembleRun done =
      run_study(run.ranks(), study, groups, request.settings, ProgressLines{run});
  run.warn_of_each(done.warnings);
  const Json details{{"seed", done.seed},
                     {"model_seed", asked.model.key.seed},
                     {"first_realization", asked.model.key.realization},
                     {"values_only", asked.solver.values_only},
                     {"group_size", std::ranges::max(groups.smallest)},
                     {"resumed", done.resumed}};
  const std::string resumed =
      done.resumed > 0 ? fmt::format(", {} realizations resumed", done.resumed) : "";
  return finish(run, done.ensemble, details, fmt::format("seed {}{}", done.seed, resumed),
                request.outputs, staged);
}

EnsembleSummary run_merge(Run& run, const std::vector<fs::path>& parts,
                          const EnsembleOutputs& outputs) {
  double bytes = 0;
  for (const fs::path& part : parts) {
    std::error_code unreadable;
    const auto size = fs::file_size(part, unreadable);
    if (!unreadable) bytes += static_cast<double>(size);
  }
  StagedOutputs staged{run.ranks(), plan_files(outputs, bytes), parts, outputs.replace};
  Ensemble whole;
  run.ranks().on_root([&] { whole = merge_ensembles(parts); });
  run.warn_of_each(staged.warnings());
  return finish(run, whole, {{"parts", parts.size()}}, counted(std::ssize(parts), "part"), outputs,
                staged);
}

}  // namespace randdiag
