#include "workflow/solve.hpp"

#include <utility>

#include "randdiag/solver/diagonalize.hpp"
#include "workflow/checkpoint/solve_checkpoint.hpp"
#include "workflow/planning/solve_memory.hpp"
#include "workflow/reports.hpp"

namespace randdiag {
namespace {

/// Finding the shape of a text file means reading it all, so a mistake in a name is caught first.
void check_request(const Run& run, const SolveRequest& request) {
  validate(request.options, run.ranks().size());
  std::vector<std::filesystem::path> inputs;
  if (request.source.file) inputs.push_back(*request.source.file);
  const StagedOutputs trial{run.ranks(), plan_outputs(request.outputs, 0, 0), inputs,
                            request.outputs.replace};
}

SolveSummary plan(const SolveRequest& request, const SourceFacts& source) {
  const Range kept =
      request.options.values_only ? Range{} : request.outputs.keep.within(source.size);
  return {.source = source,
          .options = request.options,
          .period = request.period.value_or(source.period),
          .kept = kept,
          .outputs = plan_outputs(request.outputs, source.size, kept.size)};
}

/// The operator is dropped on return, which leaves its memory to the later steps.
Eigenpairs build_and_diagonalize(Run& run, const MatrixSource& source, const SolveRequest& request,
                                 const Analysis& analysis, SolveCheckpoint* checkpoint,
                                 const Stopwatch& input_clock) {
  std::optional<Eigenpairs> finished = checkpoint ? checkpoint->finished_pairs() : std::nullopt;
  // Level statistics come with a warning of symmetries, which only the matrix can give.
  if (finished && !request.analysis.observables.needs_levels()) return std::move(*finished);
  run.phase(source.building_phase());
  const Backend backend = request.options.backend;
  const std::unique_ptr<Operator> a =
      checkpoint && !finished ? checkpoint->build(source, backend) : source.build(run, backend);
  analysis.examine(run, *a, request.options.tolerance);
  if (finished) return std::move(*finished);
  const double building_seconds = input_clock.slowest(run.ranks());
  const Hooks hooks{.on_phase = [&](std::string_view name) { run.phase(name); }};
  Eigenpairs pairs = checkpoint ? checkpoint->diagonalize(*a, request.options, hooks)
                                : diagonalize(*a, request.options, hooks);
  pairs.report.seconds.input += building_seconds;
  return pairs;
}

std::vector<double> quasienergies(const Report& report, double period) {
  std::vector<double> energies = report.phases;
  for (double& energy : energies) energy /= period;
  return energies;
}

void warn_of_idle_flags(Run& run, const SolveRequest& request, const Report& report) {
  if (request.period && !report.unitary && !request.analysis.effective_hamiltonian) {
    run.warn("--period has no effect: the matrix is not unitary, so it has no quasienergies");
  }
  if (request.options.values_only && request.options.check != Check::automatic) {
    run.warn("--check has no effect: with --values-only the check is by traces");
  }
}

void write_and_finish(const Run& run, const SolveOutputs& outputs, StagedOutputs& staged,
                      const Matrix& vectors, SolveSummary& summary) {
  const Stopwatch clock;
  const auto take_stock = [&] {
    summary.output_seconds = clock.slowest(run.ranks());
    summary.run = run.facts();
  };
  if (!summary.outputs.empty()) run.phase("writing the results");
  const ResultVectors stored =
      summary.kept.size > 0 ? ResultVectors{&vectors, summary.kept} : ResultVectors{};
  write_outputs(run.ranks(), outputs, staged, summary.data, stored, [&] {
    take_stock();
    return report_json(summary);
  });
  staged.commit();
  take_stock();
}

}  // namespace

SolveSummary run_solve(Run& run, const SolveRequest& request) {
  check_request(run, request);
  const Stopwatch input_clock;
  const MatrixSource source{run.ranks(), request.source};
  SolveSummary summary = plan(request, source.facts());
  const Analysis analysis{request.analysis, source.facts().size};
  analysis.add_outputs(summary.outputs, request.outputs.result);
  require_solve_memory(run, source.facts(), request.options, request.analysis);
  StagedOutputs staged{run.ranks(), summary.outputs, source.facts().inputs,
                       request.outputs.replace};
  std::optional<SolveCheckpoint> checkpoint;
  if (request.checkpoint) {
    checkpoint.emplace(run, *request.checkpoint, source.facts(), request.options);
  }
  run.warn_of_each(source.facts().warnings);
  run.warn_of_slow_setup();
  run.warn_of_each(staged.warnings());
  warn_if_arrays_are_lost(run, request.analysis, request.outputs.result);

  Eigenpairs pairs = build_and_diagonalize(run, source, request, analysis,
                                           checkpoint ? &*checkpoint : nullptr, input_clock);
  run.warn_of_each(pairs.report.warnings);
  warn_of_idle_flags(run, request, pairs.report);
  summary.solver = pairs.report;
  summary.resumed = checkpoint ? checkpoint->resumed() : 0;
  summary.data = {.eigenvalues = pairs.values,
                  .quasienergies = quasienergies(pairs.report, summary.period)};

  const Stopwatch observables_clock;
  summary.observables =
      analysis.apply(run, {pairs.values, &pairs.vectors, 0, pairs.report.error.relative},
                     summary.period, summary.data, staged);
  summary.observables_seconds = observables_clock.slowest(run.ranks());

  write_and_finish(run, request.outputs, staged, pairs.vectors, summary);
  return summary;
}

}  // namespace randdiag
