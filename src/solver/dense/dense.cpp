#include "solver/dense/dense.hpp"

#include "randdiag/matrix/columns.hpp"
#include "randdiag/parallel/stopwatch.hpp"
#include "solver/check/by_applying.hpp"
#include "solver/check/figures.hpp"
#include "solver/check/verdict.hpp"
#include "solver/dense/solve_normal.hpp"
#include "solver/dense/solve_values.hpp"
#include "solver/near.hpp"
#include "solver/ordering.hpp"

namespace randdiag {
namespace {

/// Shows the operator to the hook, through `entries` where those are its own and cheaper.
void show_screened(const Hooks& hooks, const Operator& a, const Route& route, const Matrix& entries,
                   const Assessment& found) {
  if (!hooks.on_screened) return;
  if (route.in_symmetric_frame) return hooks.on_screened(a, found);
  hooks.on_screened(EntriesAtHand{entries, a.basis()}, found);
}

/// Gives up `estimate` if it moves a column, as that is then not of the pairs as they are returned.
Eigenpairs in_order(Solution solution, const ScaledOperator& scaled, Report report,
                    std::optional<Estimate>& estimate) {
  const std::vector<Complex> values = scaled.unscaled(solution.values);
  for (double& residual : solution.estimate.residuals) residual = scaled.unscaled(residual);
  Ordering ordering = order_eigenvalues(values, solution.estimate.residuals);
  report.unitary = !ordering.phases.empty();
  report.phases = std::move(ordering.phases);
  report.mu = solution.mu;
  report.exact_rounds = solution.exact_rounds;
  Eigenpairs pairs{{}, std::move(solution.vectors), std::move(report)};
  for (const Index k : ordering.order) pairs.values.push_back(values[k]);
  if (pairs.vectors.columns() == 0 || std::ranges::is_sorted(ordering.order)) return pairs;
  reorder_columns(pairs.vectors, ordering.order);
  estimate.reset();
  return pairs;
}

}  // namespace

Eigenpairs solve_dense(const Operator& a, const Options& options, const Route& route,
                       const Hooks& hooks, Report report) {
  const Communicator& ranks = a.grid().all();
  const RandomKey key{report.seed};
  Seconds seconds;
  Stopwatch clock;
  const auto lap = [&] { return std::exchange(clock, {}).slowest(ranks); };

  const Operator& frame = route.in_symmetric_frame ? *a.symmetric_frame() : a;
  Matrix entries = frame.matrix();
  seconds.input = lap();

  hooks.announce("screen");
  const ScaledOperator scaled{frame, entries};
  const Screen screen = screen_matrix(entries, scaled.norm(), key);
  refuse_if_clearly_not_normal(entries, screen, options, key);
  Assessment found = assessment_of(screen, scaled);
  if (options.near) require_quasienergies(found.distance_from_unitary);
  if (route.in_symmetric_frame) found.structure = structure_by_applying(a, key);
  report.norm = found.norm;
  report.structure = found.structure;
  seconds.solve = lap();
  show_screened(hooks, a, route, entries, found);
  seconds.input += lap();
  std::optional<Probes> probes;
  if (!options.values_only) probes.emplace(entries, key);
  seconds.solve += lap();
  std::optional<Traces> traces;
  if (options.values_only) traces.emplace(entries, screen.norm);
  seconds.check = lap();

  const Task task{
      scaled, screen, options, route, hooks, key, rounding_goal(a.size()) * screen.norm};
  HermitianLog log;
  Solution solution = probes ? solve_normal(task, std::move(entries), *probes, log)
                             : solve_values(task, std::move(entries), *traces, log);
  if (probes && route.in_symmetric_frame) a.leave_symmetric_frame(solution.vectors);
  const double noise = solution.noise;
  const double known_error = solution.estimate.error;
  report.backend = log.backend;
  report.warnings = std::move(log.warnings);
  std::optional<Estimate> estimate = solution.estimate;
  Eigenpairs pairs = in_order(std::move(solution), scaled, std::move(report), estimate);
  seconds.solve += lap();
  seconds.hermitian = ranks.max(log.seconds);

  hooks.announce("check");
  const std::vector<Complex> values = scaled.scaled(pairs.values);
  ErrorMeasure& error = pairs.report.error;
  const Check check = check_of_solve(options, a.size());
  if (traces) {
    error = check_by_traces(values, *traces, noise, screen.norm, known_error);
  } else if (route.in_symmetric_frame) {
    error = check_eigenpairs(a, pairs.values, pairs.vectors, check, task.sums());
  } else if (check == Check::exact) {
    error = check_exactly(scaled, values, pairs.vectors, task.sums());
  } else if (estimate) {
    error = figures_of(*estimate, scaled, pairs.vectors);
  } else {
    error = check_by_probes(scaled, values, pairs.vectors, *probes);
  }
  ranks.agree([&] { judge(pairs.report, screen, noise, options); });
  seconds.check += lap();
  pairs.report.seconds = seconds;
  return pairs;
}

}  // namespace randdiag
