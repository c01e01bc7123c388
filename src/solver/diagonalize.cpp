#include "randdiag/solver/diagonalize.hpp"

#include "randdiag/matrix/columns.hpp"
#include "randdiag/parallel/stopwatch.hpp"
#include "randdiag/solver/assess.hpp"
#include "solver/measure.hpp"
#include "solver/ordering.hpp"
#include "solver/solve_normal.hpp"
#include "solver/verdict.hpp"

namespace randdiag {
namespace {

std::uint64_t shared_seed(const Communicator& ranks, const Options& options) {
  std::uint64_t seed = 0;
  ranks.on_root([&] { seed = options.seed ? *options.seed : fresh_seed(); });
  ranks.broadcast(seed);
  return seed;
}

/// `a`, or the same operator in a frame where it is cheaper to solve.
const Operator& cheapest_frame(const Operator& a, const Options& options) {
  const bool may_change = options.refine != Refine::none && a.symmetric_frame() != nullptr;
  return may_change ? *a.symmetric_frame() : a;
}

Eigenpairs in_order(Solution solution, const ScaledOperator& scaled, Report report) {
  const std::vector<Complex> values = scaled.unscaled(solution.values);
  for (double& residual : solution.estimate.residuals) residual = scaled.unscaled(residual);
  Ordering ordering = order_eigenvalues(values, solution.estimate.residuals);
  report.unitary = !ordering.phases.empty();
  report.phases = std::move(ordering.phases);
  report.mu = solution.mu;
  report.exact_rounds = solution.exact_rounds;
  Eigenpairs pairs{{}, std::move(solution.vectors), std::move(report)};
  for (const Index k : ordering.order) pairs.values.push_back(values[k]);
  if (pairs.vectors.columns() > 0) reorder_columns(pairs.vectors, ordering.order);
  return pairs;
}

}  // namespace

Eigenpairs diagonalize(const Operator& a, const Options& options, const Hooks& hooks) {
  const Communicator& ranks = a.grid().all();
  ranks.agree([&] { validate(options, ranks.size()); });
  Report report{.n = a.size(), .seed = shared_seed(ranks, options), .refine = options.refine};
  const RandomKey key{report.seed};
  Seconds seconds;
  Stopwatch clock;
  const auto lap = [&] { return std::exchange(clock, {}).slowest(ranks); };

  const Operator& frame = cheapest_frame(a, options);
  Matrix entries = frame.matrix();
  seconds.input = lap();

  if (hooks.on_phase) hooks.on_phase("screen");
  const ScaledOperator scaled{frame, entries};
  const Screen screen = screen_matrix(entries, scaled.norm(), key);
  refuse_if_clearly_not_normal(entries, screen, options, key);
  report.norm = scaled.unscaled(screen.norm);
  report.structure = &frame == &a ? screen.structure : structure_by_applying(a, key);
  std::optional<Probes> probes;
  if (!options.values_only) probes.emplace(entries, key);
  seconds.solve = lap();
  std::optional<Traces> traces;
  if (options.values_only) traces.emplace(entries, screen.norm);
  seconds.check = lap();

  const Task task{scaled, screen, options, hooks, key, rounding_goal(a.size()) * screen.norm};
  HermitianLog log;
  Solution solution = probes ? solve_normal(task, std::move(entries), *probes, log)
                             : solve_values(task, std::move(entries), *traces, log);
  if (probes && &frame != &a) a.leave_symmetric_frame(solution.vectors);
  const double noise = solution.noise;
  const double known_error = solution.estimate.error;
  report.backend = log.backend;
  report.warnings = std::move(log.warnings);
  Eigenpairs pairs = in_order(std::move(solution), scaled, std::move(report));
  seconds.solve += lap();
  seconds.hermitian = ranks.max(log.seconds);

  task.announce("check");
  const std::vector<Complex> values = scaled.scaled(pairs.values);
  ErrorMeasure& error = pairs.report.error;
  if (traces) {
    error = measure_by_traces(values, *traces, noise, screen.norm, known_error);
  } else if (&frame != &a) {
    error = measure_error(a, pairs.values, pairs.vectors, options.check, task.sums());
  } else if (checks_exactly(options.check, a.size())) {
    error = measure_exactly(scaled, values, pairs.vectors, task.sums());
  } else {
    error = measure_by_probes(scaled, values, pairs.vectors, *probes);
  }
  ranks.agree([&] { judge(pairs.report, screen, noise, options); });
  seconds.check += lap();
  pairs.report.seconds = seconds;
  return pairs;
}

Eigenpairs diagonalize(Matrix a, const Options& options) {
  return diagonalize(StoredOperator{std::move(a)}, options);
}

}  // namespace randdiag
