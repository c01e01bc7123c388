#include "solver/dense/dense.hpp"

#include "basis/symmetric_frame.hpp"
#include "matrix/columns.hpp"
#include "parallel/stopwatch.hpp"
#include "solver/check/by_applying.hpp"
#include "solver/check/measures.hpp"
#include "solver/check/screen.hpp"
#include "solver/conjugate_vectors.hpp"
#include "solver/dense/steps.hpp"
#include "solver/near.hpp"
#include "solver/ordering.hpp"
#include "solver/real_axis.hpp"

namespace randdiag::solver {
namespace {

/// What `settle` has done.
struct Settled {
  /// Whether the solution's estimate is no longer that of its pairs.
  bool has_changed = false;
  /// The eigenvalues before any was put on the real axis or paired, and the norm of those moves.
  std::vector<Complex> found;
  double moved = 0;
};

/// Takes from the seed all say in the eigenvalues, and gives a real matrix its conjugate pairs.
Settled settle(const DenseProblem& problem, bool is_real, DenseSolution& solution) {
  std::vector<double>& residuals = solution.estimate.residuals;
  // The guarantee of full refinement has less room for a pair that is taken for real.
  const double share = is_real && problem.is_full() ? 0.6 : 1;
  for (double& residual : residuals)
    residual = std::max(share * residual, problem.a.facts().rounding);
  const bool pairs_vectors = is_real && !problem.options.values_only;
  Conjugates levels;
  if (pairs_vectors) {
    levels = pair_conjugates(solution.values, residuals);
    hermitian::HermitianLog& log = problem.log;
    hermitian::HermitianLog own;
    conjugate_vectors(problem.a, levels, solution.vectors, problem.key,
                      {log.backend, true, nullptr, problem.route.vectors_matrices}, own);
    log.warnings.insert(log.warnings.end(), own.warnings.begin(), own.warnings.end());
  }
  const bool is_corrected =
      solution.vectors.columns() > 0 && correct_mixed_levels(problem, solution);
  Settled settled{.found = solution.values, .moved = levels.moved};
  if (!is_real) {
    settled.moved = put_on_cut(solution.values, residuals);
  } else if (is_corrected || !pairs_vectors) {
    const Conjugates now = pair_conjugates(solution.values, residuals);
    if (pairs_vectors) join_real_vectors(problem.a, levels, now, solution.vectors);
    settled.moved = std::hypot(levels.moved, now.moved);
  }
  settled.has_changed = pairs_vectors || is_corrected || settled.moved > 0;
  return settled;
}

/// Gives up `estimate` if it moves a column, as that is then not of the pairs as they are returned.
Eigenpairs in_order(DenseSolution solution, const ScaledOperator& scaled, Report report,
                    bool needs_phases, std::optional<Estimate>& estimate) {
  const std::vector<Complex> values = scaled.unscaled(solution.values);
  for (double& residual : solution.estimate.residuals) residual = scaled.unscaled(residual);
  Ordering ordering = order_eigenvalues(values, solution.estimate.residuals, needs_phases);
  report.unitary = !ordering.phases.empty();
  report.phases = std::move(ordering.phases);
  report.mu = solution.mu;
  report.exact_rounds = solution.exact_rounds;
  Eigenpairs pairs{{}, std::move(solution.vectors), std::move(report)};
  for (const Index k : ordering.order) pairs.values.push_back(values[k]);
  if (pairs.vectors.columns() == 0 || std::ranges::is_sorted(ordering.order)) return pairs;
  matrix::reorder_columns(pairs.vectors, ordering.order);
  estimate.reset();
  return pairs;
}

}  // namespace

Eigenpairs solve_dense(const Operator& a, const Options& options, const Route& route,
                       const Hooks& hooks, Report report) {
  const Communicator& ranks = a.grid().all();
  const RandomKey key{report.seed};
  Seconds seconds;
  parallel::Stopwatch clock;
  const auto lap = [&] { return std::exchange(clock, {}).slowest(ranks); };

  const Structure outside_frame =
      route.in_symmetric_frame ? structure_by_applying(a, key) : Structure::general;
  // An operator with a structure of its own is solved as fast without, and its vectors keep it.
  const bool in_frame =
      route.in_symmetric_frame && (options.values_only || outside_frame == Structure::general);
  const Operator& frame = in_frame ? *basis::with_frame(a).symmetric_frame() : a;
  Matrix entries = frame.matrix();
  seconds.input = lap();

  hooks.announce("screen");
  const ScaledOperator scaled{frame, entries};
  Screen screen = screen_matrix(entries, scaled.norm(), key);
  // Conjugate vectors leave all of the noise, for which the guarantee of full refinement has no
  // room.
  if (options.refine == Refine::full && screen.structure == Structure::real &&
      2 * screen.asymmetry > rounding_goal(a.size()) * screen.norm) {
    screen.structure = Structure::general;
  }
  hermitian::HermitianLog log;
  const DenseProblem problem{scaled, screen, options, route,
                             hooks,  log,    key,     rounding_goal(a.size()) * screen.norm};
  refuse_if_clearly_not_normal(problem, entries);
  Assessment found = assessment_of(screen, scaled);
  if (options.near) require_quasienergies(found.distance_from_unitary);
  if (in_frame) found.structure = outside_frame;
  report.norm = found.norm;
  report.structure = found.structure;
  seconds.solve = lap();
  // Through the entries, where those are the operator's own, as that is cheaper.
  if (const basis::EntriesAtHand own{entries, a.basis()}; hooks.on_screened)
    hooks.on_screened(in_frame ? a : own, found);
  seconds.input += lap();
  std::optional<Probes> probes;
  if (!options.values_only) probes.emplace(entries, key);
  seconds.solve += lap();
  std::optional<Traces> traces;
  if (options.values_only) traces = traces_of(entries, screen.norm);
  seconds.check = lap();

  DenseSolution solution = probes ? solve_normal(problem, std::move(entries), *probes)
                                  : solve_values(problem, std::move(entries), *traces);
  const Settled settled =
      settle(problem, found.structure == Structure::real && !problem.is_paper(), solution);
  if (options.values_only) solution.vectors = {a.grid(), a.size(), 0};
  if (probes && in_frame) basis::with_frame(a).leave_symmetric_frame(solution.vectors);
  const double noise = solution.noise;
  const double known_error = std::max(solution.estimate.error, settled.moved);
  report.backend = log.backend;
  report.warnings = std::move(log.warnings);
  std::optional<Estimate> estimate;
  if (!settled.has_changed) estimate = solution.estimate;
  Eigenpairs pairs =
      in_order(std::move(solution), scaled, std::move(report), options.near.has_value(), estimate);
  seconds.solve += lap();
  seconds.hermitian = ranks.max(log.seconds);

  hooks.announce("check");
  const std::vector<Complex> values = scaled.scaled(pairs.values);
  ErrorMeasure& error = pairs.report.error;
  const Check check = check_of_solve(options, a.size());
  if (traces) {
    error = check_by_traces(settled.found, *traces, noise, known_error);
  } else if (in_frame) {
    error = check_eigenpairs(a, pairs.values, pairs.vectors, check, problem.sums());
  } else if (check == Check::exact) {
    error = check_exactly(scaled, values, pairs.vectors, problem.sums());
  } else {
    if (!estimate) estimate = probes->estimate(values, pairs.vectors);
    error = figures_of(*estimate, scaled, pairs.vectors);
  }
  ranks.agree([&] { judge(problem, pairs.report, noise, settled.moved); });
  seconds.check += lap();
  pairs.report.seconds = seconds;
  return pairs;
}

}  // namespace randdiag::solver
