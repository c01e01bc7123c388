#include "workflow/solve.hpp"

#include "observables/cut_oscillators.hpp"
#include "solver/checkpoint_store.hpp"
#include "solver/diagonalize.hpp"
#include "solver/option_table.hpp"
#include "workflow/checkpoint/solve_checkpoint.hpp"
#include "workflow/model_input.hpp"
#include "workflow/recorded_model.hpp"
#include "workflow/solve_cost.hpp"
#include "workflow/solve_outputs.hpp"
#include "workflow/source.hpp"

namespace randdiag {
namespace {

/// Finding the shape of a text file means reading it all, so a mistake in a name is caught first.
const Request& validated(const Run& run, const Request& request) {
  validate_solve(request);
  validate(request.solver, run.ranks().size());
  if (request.matrix) {
    const StagedOutputs trial{
        run.ranks(), eigenpair_files(request, {}, 0, 0), {*request.matrix}, request.force};
  }
  return request;
}

Options solver_options_of(const Run& run, const Request& request, double period) {
  Options options = with_near_as_phase(solver_options_of(request), period);
  if (options.method == Method::automatic && request.checkpoint &&
      holds_dense_solve(run.ranks(), *request.checkpoint)) {
    options.method = Method::dense;
  }
  return options;
}

/// One solve, whose construction refuses all that can be refused before the work.
class Solve {
 public:
  Solve(Run& run, const Request& request)
      : run_{run},
        request_{with_observed_files(run, validated(run, request))},
        source_{run, request},
        observing_{run, request_, source_.facts().basis, source_.facts().has_sites,
                   request.period.value_or(source_.facts().period)},
        summary_{.source = source_.facts(),
                 .options = request.solver,
                 .period = request.period.value_or(source_.facts().period),
                 .kept = kept_vectors(request, source_.facts().size()),
                 .outputs = solve_files(request, source_.facts(), observing_)},
        options_{solver_options_of(run, request, summary_.period)},
        route_{naming_whole_needs(observing_.of_all_vectors(), [&] { return fitting_route(); })},
        staged_{run.ranks(), summary_.outputs, source_.facts().inputs, request.force,
                room_for_checkpoint(request.checkpoint,
                                    checkpoint_bytes(source_.facts(), request.solver, route_))},
        outputs_{run.ranks(), request, staged_, summary_.kept} {
    if (request.checkpoint)
      checkpoint_.emplace(run, *request.checkpoint, source_, request.solver, summary_.period);
    run.warn_of_slow_setup();
    run.warn_of_each(staged_.warnings());
    observing_.warn_if_arrays_are_lost();
    if (const auto warning =
            late_time_warning(request.observables, source_.facts().integration_error)) {
      run.warn(*warning);
    }
  }

  SolveSummary run() && {
    const Eigenpairs pairs = build_and_diagonalize();
    summary_.solver = pairs.report;
    summary_.resumed = checkpoint_ ? checkpoint_->resumed() : 0;
    warn_of_outcome(pairs.report);
    summary_.data.eigenvalues = pairs.values;
    summary_.data.sectors.assign(pairs.sectors.begin(), pairs.sectors.end());
    if (pairs.report.unitary) summary_.data.quasienergies = quasienergies_of(pairs);

    observe(pairs);
    timed(summary_.observables_seconds, [&] {
      summary_.observables = observing_.finish(pairs.spectrum(source_.facts().basis),
                                               summary_.data.observables, summary_.space);
    });
    if (!summary_.outputs.empty()) run_.phase("writing the results");
    write(pairs);
    summary_.run = run_.facts();
    if (request_.output) summary_.data.report = report_json(summary_);
    timed(summary_.output_seconds, [&] {
      outputs_.finish(summary_.data);
      staged_.commit();
    });
    summary_.run = run_.facts();
    return std::move(summary_);
  }

 private:
  [[nodiscard]] Route fitting_route() const {
    const SourceFacts& facts = source_.facts();
    double held = 0;
    if (request_.held_columns() != nullptr && summary_.kept.size > 0) {
      held = sizeof(Complex) * static_cast<double>(facts.size()) *
             static_cast<double>(ceil_divide(summary_.kept.size, run_.ranks().size()));
      run_.memory().require(
          held, "holding the eigenvectors, which ⟦keep⟧ none or an ⟦output⟧ would avoid,");
    }
    return require_route(facts, options_, run_.grid(), run_.memory(),
                         bytes_beside_route(request_, facts, observing_) + held,
                         !observing_.needs_one_slice(),
                         held > 0 || wants_vectors(request_, facts, observing_));
  }

  /// The operator is dropped on return, which leaves its memory to the later steps.
  Eigenpairs build_and_diagonalize() {
    if (checkpoint_ && route_.slices > 1 && checkpoint_->is_finished()) {
      const Index n = source_.facts().size();
      run_.memory().require(run_.matrix_bytes(n, options_.count.value_or(n)),
                            "reading the checkpoint's eigenvectors");
    }
    if (std::optional<Eigenpairs> finished =
            checkpoint_ ? checkpoint_->finished_pairs(options_, route_) : std::nullopt) {
      // Only the operator can give the warnings of symmetries and of cut oscillators.
      if (observing_.looks_for_symmetries() || hides_sectors() ||
          !source_.facts().oscillators.empty()) {
        const std::unique_ptr<Operator> a = source_.build(run_);
        find_level_sectors(*a);
        examine(*a, assess(*a));
      }
      return std::move(*finished);
    }
    const std::unique_ptr<Operator> a = checkpoint_ ? checkpoint_->build() : source_.build(run_);
    const double building_seconds = input_clock_.slowest(run_.ranks());
    if (std::optional<Eigenpairs> solved = find_level_sectors(*a)) {
      examine(*a, assess(*a));
      solved->report.seconds.input += building_seconds;
      return std::move(*solved);
    }
    const Hooks hooks{
        .on_phase = [&](std::string_view name) { run_.phase(name); },
        .on_screened = [&](const Operator& seen, const Assessment& found) { examine(seen, found); },
        .on_slice =
            [&](const Eigenpairs& some) {
              observe(some);
              write(some);
            }};
    Eigenpairs pairs = checkpoint_ ? checkpoint_->diagonalize(*a, options_, route_, hooks)
                                   : diagonalize(*a, options_, route_, hooks);
    pairs.report.seconds.input += building_seconds;
    return pairs;
  }

  std::optional<Eigenpairs> find_level_sectors(const Operator& a) {
    const Stopwatch clock;
    const std::unique_ptr<CheckpointStore> store = checkpoint_ ? checkpoint_->store() : nullptr;
    std::optional<Eigenpairs> solved =
        observing_.find_level_sectors(a, options_, route_.resources, store.get());
    if (!solved) summary_.observables_seconds += clock.slowest(run_.ranks());
    return solved;
  }

  /// Whether `analyze` will lack all eigenvectors, from which it finds sectors. For an arc it may
  /// build the operator again, since a search can take more memory than the solve.
  [[nodiscard]] bool hides_sectors() const {
    return (request_.output || request_.caller) && summary_.kept.size < source_.facts().size() &&
           !(options_.near && is_self_contained(from_text(source_.facts().identity)));
  }

  void examine(const Operator& a, const Assessment& found) {
    observing_.examine(a, found);
    if (hides_sectors()) observing_.record_sectors(a, found);
    if (const auto warning = top_level_warning(a, source_.facts().oscillators)) run_.warn(*warning);
  }

  [[nodiscard]] std::vector<double> quasienergies_of(const Eigenpairs& pairs) const {
    return randdiag::quasienergies_of(pairs.spectrum(source_.facts().basis), pairs.report.phases,
                                      summary_.period);
  }

  void observe(const Eigenpairs& pairs) {
    timed(summary_.observables_seconds, [&] {
      observing_.take(pairs.spectrum(source_.facts().basis), pairs.slice(), quasienergies_of(pairs),
                      staged_);
    });
  }

  void write(const Eigenpairs& pairs) {
    timed(summary_.output_seconds,
          [&] { outputs_.take(pairs.spectrum(source_.facts().basis), pairs.slice()); });
  }

  void warn_of_outcome(const Report& report) {
    run_.warn_of_each(report.warnings);
    if (!report.unitary) warn_of_idle_period(run_, request_);
    if (request_.solver.values_only && request_.solver.check != Check::automatic) {
      run_.warn("⟦check⟧ has no effect: with ⟦values-only⟧ there are no eigenvectors to check");
    }
  }

  void timed(double& seconds, const std::function<void()>& step) const {
    const Stopwatch clock;
    step();
    seconds += clock.slowest(run_.ranks());
  }

  Run& run_;
  Request request_;
  Stopwatch input_clock_;
  Source source_;
  Observing observing_;
  SolveSummary summary_;
  /// As the solver takes them.
  Options options_;
  Route route_;
  StagedOutputs staged_;
  SolveOutputs outputs_;
  std::optional<SolveCheckpoint> checkpoint_;
};

}  // namespace

SolveSummary run_solve(Run& run, const Request& request) { return Solve{run, request}.run(); }

}  // namespace randdiag
