#include "workflow/solve.hpp"

#include "solver/option_table.hpp"
#include "workflow/checkpoint/solve_checkpoint.hpp"
#include "workflow/model_input.hpp"
#include "workflow/pipeline.hpp"
#include "workflow/recorded_model.hpp"
#include "workflow/solve_cost.hpp"
#include "workflow/solve_outputs.hpp"
#include "workflow/source.hpp"

namespace randdiag::workflow {
namespace {

/// Finding the shape of a text file means reading it all, so a mistake in a name is caught first.
void refuse_before_reading(const Run& run, const Request& request) {
  validate_solve(request);
  solver::validate(request.solver, run.ranks().size());
  if (!request.matrix) return;
  const io::StagedOutputs trial{
      run.ranks(), eigenpair_files(request, {}, 0, 0), {*request.matrix}, request.force};
}

Options options_to_solve(const Run& run, const Request& request, double period) {
  Options options = with_near_as_phase(solver_options_of(request), period);
  if (options.method == Method::automatic && request.checkpoint &&
      holds_dense_solve(run.ranks(), *request.checkpoint)) {
    return solver::with_dense_method(options);
  }
  return options;
}

solver::Route fitting_route(const Run& run, const Request& request, const SolveSummary& summary,
                            const Options& options, const Observing& observing) {
  const SourceFacts& source = summary.source;
  double held = 0;
  if (request.held_columns() != nullptr && summary.kept.size > 0) {
    held = sizeof(Complex) * static_cast<double>(source.size()) *
           static_cast<double>(ceil_divide(summary.kept.size, run.ranks().size()));
    run.memory().require(held,
                         "holding the eigenvectors, which ⟦keep⟧ none or an ⟦output⟧ would avoid,");
  }
  return solver::sectors::require_route_for(source, options, run.grid(), run.memory(),
                                            bytes_beside_route(request, source, observing) + held,
                                            !observing.needs_one_slice(),
                                            held > 0 || wants_vectors(request, source, observing));
}

/// Whether `analyze` will lack all eigenvectors, from which it finds sectors. For an arc it may
/// build the operator again, since a search can take more memory than the solve.
bool hides_sectors(const Request& request, const SolveSummary& summary) {
  return (request.output || request.caller) && summary.kept.size < summary.source.size() &&
         !(request.solver.near && is_self_contained(from_text(summary.source.identity)));
}

/// Sends the source's operator down the pipeline, from as far as a `checkpoint` has got.
solver::Eigenpairs build_and_solve(Pipeline pipeline, const Source& source,
                                   SolveCheckpoint* checkpoint,
                                   const parallel::Stopwatch& input_clock) {
  Run& run = pipeline.run;
  if (checkpoint != nullptr) {
    pipeline.options.seed = checkpoint->seed();
    pipeline.store = &checkpoint->store();
    pipeline.on_solved = [&](const solver::Eigenpairs& all) {
      checkpoint->save_result(all, pipeline.route);
    };
    if (pipeline.route.slices > 1 && checkpoint->is_finished()) {
      const Index n = source.facts().size();
      run.memory().require(run.matrix_bytes(n, pipeline.options.count.value_or(n)),
                           "reading the checkpoint's eigenvectors");
    }
    if (auto finished = checkpoint->finished_pairs(pipeline.options, pipeline.route)) {
      // Only the operator can give the warnings of symmetries and of cut oscillators.
      const bool builds =
          pipeline.observing.level_sectors().needs_operator() || !pipeline.oscillators.empty();
      return pipeline.solve(builds ? source.build(run) : nullptr, std::move(finished));
    }
  }
  std::unique_ptr<Operator> a = checkpoint != nullptr ? checkpoint->build() : source.build(run);
  const double building = input_clock.slowest(run.ranks());
  solver::Eigenpairs pairs = pipeline.solve(std::move(a));
  pairs.report.seconds.input += building;
  return pairs;
}

}  // namespace

SolveSummary run_solve(Run& run, const Request& given) {
  // The input with its sectors, then the route, then the files: all that can be refused early.
  refuse_before_reading(run, given);
  const Request request = with_observed_files(run, given);
  const parallel::Stopwatch input_clock;
  const Source source{run, request};
  const SourceFacts& facts = source.facts();
  const double period = request.period.value_or(facts.period);
  Observing observing{run, request, facts.basis, facts.has_sites, period};
  SolveSummary summary{.source = facts,
                       .options = request.solver,
                       .period = period,
                       .kept = kept_vectors(request, facts.size()),
                       .outputs = solve_files(request, facts, observing)};
  const Options options = options_to_solve(run, request, period);
  const solver::Route route = naming_whole_needs(observing.of_all_vectors(), [&] {
    return fitting_route(run, request, summary, options, observing);
  });
  io::StagedOutputs staged{
      run.ranks(), summary.outputs, facts.inputs, request.force,
      room_for_checkpoint(request.checkpoint, checkpoint_bytes(facts, request.solver, route))};
  SolveOutputs outputs{run.ranks(), request, staged, summary.kept};
  std::optional<SolveCheckpoint> checkpoint;
  if (request.checkpoint) {
    checkpoint.emplace(run, *request.checkpoint, source, request.solver, period,
                       request.checkpoint_interval());
  }
  warn_of_idle_interval(run, request);
  run.warn_of_slow_setup();
  run.warn_of_each(staged.warnings());
  observing.warn_if_arrays_are_lost();
  run.warn_if(late_time_warning(request.observables, facts.integration_error));
  if (hides_sectors(request, summary)) observing.level_sectors().record_for_later();

  const auto write = [&](const solver::Eigenpairs& some) {
    const Spectrum spectrum = some.spectrum(facts.basis);
    observing.write_effective_hamiltonian(
        spectrum, some.slice(), quasienergies_of(spectrum, some.report.phases, period), staged);
    const Range slice = some.slice().range();
    const bool is_last = slice.size == 0 || slice.end() == std::ssize(some.values);
    if (is_last && !summary.outputs.empty()) run.phase("writing the results");
    summary.output_seconds += run.timed([&] { outputs.take(spectrum, some.slice()); });
  };
  const solver::Eigenpairs pairs =
      build_and_solve({.run = run,
                       .options = options,
                       .route = route,
                       .observing = observing,
                       .oscillators = facts.oscillators,
                       .write = write},
                      source, checkpoint ? &*checkpoint : nullptr, input_clock);

  if (!pairs.report.unitary) warn_of_idle_period(run, request);
  if (request.solver.values_only && request.solver.check != Check::automatic) {
    run.warn("⟦check⟧ has no effect: with ⟦values-only⟧ there are no eigenvectors to check");
  }
  summary.solver = pairs.report;
  summary.resumed = checkpoint ? checkpoint->resumed() : 0;
  summary.data = data_of(pairs, facts.basis, period);
  summary.observables_seconds = observing.seconds() + run.timed([&] {
    summary.observables =
        observing.finish(pairs.spectrum(facts.basis), summary.data.observables, summary.space);
  });
  summary.run = run.facts();
  if (request.output) summary.data.report = report_json(summary);
  summary.output_seconds += run.timed([&] {
    outputs.finish(summary.data);
    staged.commit();
  });
  summary.run = run.facts();
  return summary;
}

}  // namespace randdiag::workflow
