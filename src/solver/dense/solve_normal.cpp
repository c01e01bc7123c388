#include "solver/dense/solve_normal.hpp"

#include <cmath>

#include "linalg/local.hpp"
#include "matrix/columns.hpp"
#include "solver/check/products.hpp"
#include "solver/check/rounding_goal.hpp"
#include "solver/check/scaled_operator.hpp"
#include "solver/dense/combination.hpp"
#include "solver/dense/cost.hpp"
#include "solver/dense/recovery.hpp"
#include "solver/dense/sketch.hpp"
#include "solver/ordering.hpp"

namespace randdiag {
namespace {

constexpr int most_rounds = 6;
constexpr int most_depth = 3;
constexpr int most_restarts = 2;

Coefficients choose_coefficients(const Task& task) {
  if (task.options.mu) return *task.options.mu;
  const Screen& screen = task.screen;
  // A real matrix's Hermitian part is real, and mixes only conjugate pairs, which are neighbours.
  const bool real_pays = screen.structure == Structure::real && screen.hermitian_share > 0.5 &&
                         task.depth == 0 && task.a.size() >= Sketch::least_size;
  if (!task.is_paper() && (is_hermitian(screen.structure) || real_pays)) return hermitian_part;
  return draw_coefficients(task.a.grid().all(), task.key);
}

/// The mean eigenvalue where that is much of the norm, so that the spread sets the errors.
Complex choose_shift(const Task& task) {
  const Screen& screen = task.screen;
  if (task.is_paper() || screen.spread > 0.5 * screen.norm) return 0;
  return is_hermitian(screen.structure) ? screen.mean.real() : screen.mean;
}

/// The goal, or what the input's noise allows.
double reachable_goal(const Task& task) {
  const double noise = task.screen.noise;
  if (noise < 0.5 * task.goal) return task.goal;
  const double by_noise = (task.options.refine == Refine::full ? 0.8 : 2.5) * noise;
  return std::max(task.goal, std::min(by_noise, 0.8 * task.options.tolerance * task.screen.norm));
}

/// `entries` is A − shift.
HermitianPhase hermitian_phase(const Task& task, Matrix entries, Complex shift, bool with_vectors,
                               HermitianLog& log) {
  task.hooks.announce("Hermitian solve");
  const MatrixSupply fetch_a = starting_with(std::move(entries), [&] {
    Matrix again = task.a.matrix();
    add_to_diagonal(again, -shift);
    return again;
  });
  const Coefficients mu = choose_coefficients(task);
  const bool real = !task.is_paper() && combination_is_real(task.screen.structure, mu);
  return solve_combination(fetch_a, mu, real, task.hermitian(with_vectors), log);
}

/// The Hermitian solve and the windows.
Solution first_solution(const Task& task, Matrix entries, HermitianLog& log) {
  const Complex shift = choose_shift(task);
  add_to_diagonal(entries, -shift);
  const bool needs_no_more = !task.is_paper() && is_hermitian(task.screen.structure) &&
                             choose_coefficients(task) == hermitian_part;
  std::optional<Sketch> sketch;
  if (!task.is_paper() && !needs_no_more && entries.rows() >= Sketch::least_size) {
    sketch.emplace(entries, task.key);
  }

  const Hooks& hooks = task.hooks;
  std::optional<HermitianPhase> m = hooks.load_hermitian ? hooks.load_hermitian() : std::nullopt;
  // The run that saved it may have found less structure.
  if (m && !task.is_paper() &&
      ((needs_no_more && m->mu != hermitian_part) ||
       (task.is_symmetric() && task.a.grid().all().any(!is_real(m->vectors.local()))))) {
    m.reset();
  }
  if (m) {
    discard(std::move(entries));
    log.backend = m->backend;
  } else {
    m = hermitian_phase(task, std::move(entries), shift, true, log);
    if (hooks.save_hermitian) hooks.save_hermitian(*m);
  }

  task.hooks.announce("refinement");
  Solution solution{.values = {m->values.begin(), m->values.end()},
                    .vectors = std::move(m->vectors),
                    .noise = task.screen.noise,
                    .mu = m->mu};
  if (sketch) {
    solution.values = std::move(*sketch).refine(solution.vectors, m->values, direction_of(m->mu),
                                                reachable_goal(task), task.is_symmetric());
  } else if (!needs_no_more) {
    solution.values = rayleigh_pairs(task.a, solution.vectors, Sums::plain).values;
    return solution;
  }
  for (Complex& value : solution.values) value += shift;
  return solution;
}

/// Makes `block` exactly symmetric: what rounding leaves is large beside a narrow cluster's spread.
void symmetrize_block(Matrix& block) {
  const Matrix mirror = transposed(Op::transpose, block);
  std::ranges::transform(block.local_entries(), mirror.local_entries(),
                         block.local_entries().begin(),
                         [](Complex own, Complex other) { return (own + other) / 2.0; });
}

/// Solves a block of U\*AU as a matrix of its own, if that fits while `held` bytes are in use.
std::optional<ClusterSolution> solve_cluster(const Task& outer, Matrix block, double goal,
                                             double held, RandomKey key, HermitianLog& log) {
  if (outer.is_symmetric()) symmetrize_block(block);
  const Options options{.backend = log.backend, .tolerance = HUGE_VAL};
  const StoredOperator stored{std::move(block)};
  Resources left = outer.route.resources;
  left.bytes -= outer.route.operator_bytes + stored.grid().all().max(held);
  const Route route = dense_route(stored.facts(), options, left);
  if (stored.grid().all().any(!route.fits())) return std::nullopt;
  Matrix entries = stored.matrix();
  const ScaledOperator a{stored, entries};
  const Screen screen = screen_matrix(entries, a.norm(), key);
  const Probes probes{entries, key};
  const double scaled_goal = std::max(goal / a.unscaled(1), rounding_goal(a.size()) * a.norm());
  const Hooks no_hooks;
  const Task task{a, screen, options, route, no_hooks, key, scaled_goal, outer.depth + 1};

  const Backend outer_backend = log.backend;
  Solution solution = solve_normal(task, std::move(entries), probes, log);
  log.backend = outer_backend;
  return ClusterSolution{std::move(solution.vectors), a.unscaled(solution.estimate.error),
                         a.unscaled(solution.noise)};
}

/// Gives the order that takes the pairs back.
std::vector<Index> rearrange(Solution& solution, const std::vector<Index>& order) {
  if (std::ranges::is_sorted(order)) return order;
  const std::vector<Complex> values = solution.values;
  std::vector<Index> back(order.size());
  for (Index k = 0; k < std::ssize(order); ++k) {
    solution.values[k] = values[order[k]];
    back[order[k]] = k;
  }
  reorder_columns(solution.vectors, order);
  return back;
}

struct Attempt {
  Solution solution;
  /// Whether it misses its goal for want of memory to solve a large cluster again.
  bool is_cramped = false;
};

Attempt solve_and_recover(const Task& task, Matrix entries, const Probes& probes,
                          HermitianLog& log) {
  Solution solution = first_solution(task, std::move(entries), log);
  const Index n = task.a.size();
  // In their final order, the estimate that decides on recovery is also the check.
  const bool sorts = task.depth == 0 && task.options.refine != Refine::full;
  const std::vector<Index> by_projection =
      rearrange(solution, sorts ? order_eigenvalues(solution.values, std::vector<double>(n)).order
                                : indices_of({0, n}));
  solution.estimate = probes.estimate(solution.values, solution.vectors);
  if (task.is_paper()) return {std::move(solution)};

  RecoveryGoal aim{.goal = reachable_goal(task),
                   .spread = task.screen.spread,
                   .direction = direction_of(solution.mu),
                   .sums = task.sums(),
                   .is_symmetric = task.is_symmetric()};
  bool lacks_memory = false;
  RandomStream fresh_keys{task.key, "clusters"};
  if (task.depth < most_depth) {
    aim.solve_again = [&](Matrix block, double goal, double held) {
      auto solved = solve_cluster(task, std::move(block), goal, held,
                                  {task.key.seed, fresh_keys.bits()}, log);
      lacks_memory = lacks_memory || !solved;
      return solved;
    };
  }
  const double orthogonality_goal = rounding_goal(n) * std::sqrt(static_cast<double>(n));
  // Above 1 while a goal is missed.
  const auto shortfall = [&] {
    const Estimate& estimate = solution.estimate;
    return std::max(estimate.error > 0 ? estimate.error / aim.goal : 0,
                    estimate.orthogonality / orthogonality_goal);
  };

  bool wants_round = task.options.refine == Refine::full || shortfall() > 1;
  if (wants_round) rearrange(solution, by_projection);
  while (wants_round) {
    task.hooks.announce(task.options.refine == Refine::full ? "full refinement" : "recovery");
    const double before = shortfall();
    const double defect = recover(task.a, solution.values, solution.vectors, aim);
    solution.noise = std::max(task.screen.noise, defect);
    solution.estimate = probes.estimate(solution.values, solution.vectors);
    // A round that gains little has met the input's own noise.
    wants_round =
        ++solution.exact_rounds < most_rounds && shortfall() > 1 && shortfall() < 0.7 * before;
  }
  const bool is_cramped = lacks_memory && shortfall() > 1;
  return {std::move(solution), is_cramped};
}

}  // namespace

Solution solve_normal(const Task& task, Matrix entries, const Probes& probes, HermitianLog& log) {
  Attempt attempt = solve_and_recover(task, std::move(entries), probes, log);
  // Such a cluster is most of the matrix, so a new start costs little more, and needs no memory.
  RandomStream fresh_keys{task.key, "restarts"};
  for (int restart = 0; attempt.is_cramped && restart < most_restarts; ++restart) {
    const int rounds = attempt.solution.exact_rounds;
    discard(std::move(attempt.solution.vectors));
    const RandomKey key{task.key.seed, fresh_keys.bits()};
    Options options = task.options;
    options.mu = draw_coefficients(task.a.grid().all(), key);
    const Hooks hooks{.on_phase = task.hooks.on_phase};
    attempt = solve_and_recover(
        {task.a, task.screen, options, task.route, hooks, key, task.goal, task.depth},
        task.a.matrix(), probes, log);
    attempt.solution.exact_rounds += rounds;
  }
  return std::move(attempt.solution);
}

Solution solve_hermitian_values(const Task& task, Matrix entries, HermitianLog& log) {
  const Complex shift = choose_shift(task);
  add_to_diagonal(entries, -shift);
  HermitianPhase m = hermitian_phase(task, std::move(entries), shift, false, log);
  Solution solution{
      {},
      std::move(m.vectors),
      {.error = task.screen.asymmetry, .residuals = std::vector<double>(m.values.size())},
      task.screen.noise,
      m.mu};
  for (const double value : m.values) solution.values.push_back(value + shift);
  return solution;
}

}  // namespace randdiag
