#include "solver/solve_normal.hpp"

#include <cmath>

#include "randdiag/parallel/memory.hpp"
#include "solver/cayley.hpp"
#include "solver/combination.hpp"
#include "solver/nearest.hpp"
#include "solver/products.hpp"
#include "solver/recovery.hpp"
#include "solver/scaled_operator.hpp"
#include "solver/sketch.hpp"

namespace randdiag {
namespace {

constexpr int most_rounds = 6;
constexpr int most_depth = 3;

bool is_hermitian(Structure structure) {
  return structure == Structure::hermitian || structure == Structure::real_symmetric;
}

bool is_paper(const Task& task) { return task.options.refine == Refine::none; }

Coefficients choose_coefficients(const Task& task) {
  if (task.options.mu) return *task.options.mu;
  const Screen& screen = task.screen;
  // A real matrix's Hermitian part is real, and mixes only conjugate pairs, which are neighbours.
  const bool real_pays = screen.structure == Structure::real && screen.hermitian_share > 0.5 &&
                         task.depth == 0 && task.a.size() >= Sketch::least_size;
  if (!is_paper(task) && (is_hermitian(screen.structure) || real_pays)) return hermitian_part;
  return draw_coefficients(task.a.grid().all(), task.key);
}

/// The mean eigenvalue where that is much of the norm, so that the spread sets the errors.
Complex choose_shift(const Task& task) {
  const Screen& screen = task.screen;
  if (is_paper(task) || screen.spread > 0.5 * screen.norm) return 0;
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
  task.announce("Hermitian solve");
  const MatrixSupply fetch_a = starting_with(std::move(entries), [&] {
    Matrix again = task.a.matrix();
    add_to_diagonal(again, -shift);
    return again;
  });
  const Coefficients mu = choose_coefficients(task);
  const bool real = !is_paper(task) && combination_is_real(task.screen.structure, mu);
  return solve_combination(fetch_a, mu, real,
                           {task.options.backend, with_vectors, task.hooks.first_solver}, log);
}

/// The Hermitian solve and the windows.
Solution first_solution(const Task& task, Matrix entries, HermitianLog& log) {
  const Complex shift = choose_shift(task);
  add_to_diagonal(entries, -shift);
  const bool needs_no_more = !is_paper(task) && is_hermitian(task.screen.structure) &&
                             choose_coefficients(task) == hermitian_part;
  std::optional<Sketch> sketch;
  if (!is_paper(task) && !needs_no_more && entries.rows() >= Sketch::least_size) {
    sketch.emplace(entries, task.key);
  }

  const Hooks& hooks = task.hooks;
  std::optional<HermitianPhase> m = hooks.load_hermitian ? hooks.load_hermitian() : std::nullopt;
  if (m) {
    discard(std::move(entries));
    log.backend = m->backend;
  } else {
    m = hermitian_phase(task, std::move(entries), shift, true, log);
    if (hooks.save_hermitian) hooks.save_hermitian(*m);
  }

  task.announce("refinement");
  Solution solution{.values = {m->values.begin(), m->values.end()},
                    .vectors = std::move(m->vectors),
                    .noise = task.screen.noise,
                    .mu = m->mu};
  if (sketch) {
    solution.values = std::move(*sketch).refine(solution.vectors, m->values, direction_of(m->mu),
                                                reachable_goal(task));
  } else if (!needs_no_more) {
    solution.values = rayleigh_pairs(task.a, solution.vectors, Sums::plain).values;
    return solution;
  }
  for (Complex& value : solution.values) value += shift;
  return solution;
}

/// For a solve that overwrites `entries`, and that no earlier check has counted.
void require_room_to_solve(const Matrix& entries, const Options& options, std::string_view what) {
  const Grid& grid = entries.grid();
  const double bytes = solver_bytes_per_rank(static_cast<double>(entries.rows()), grid.shape(),
                                             grid.block(), options);
  // Asking the system would take longer than a small solve.
  if (bytes < 0x1p24) return;
  require_memory(grid.all(), bytes - static_cast<double>(entries.local_entries().size_bytes()),
                 what);
}

/// Solves a block of U\*AU as a matrix of its own.
ClusterSolution solve_cluster(const Task& outer, Matrix block, double goal, RandomKey key,
                              HermitianLog& log) {
  const Options options{.backend = log.backend, .tolerance = HUGE_VAL};
  const StoredOperator stored{std::move(block)};
  Matrix entries = stored.matrix();
  require_room_to_solve(entries, options, "solving a cluster of eigenvalues again");
  const ScaledOperator a{stored, entries};
  const Screen screen = screen_matrix(entries, a.norm(), key);
  const Probes probes{entries, key};
  const double scaled_goal = std::max(goal / a.unscaled(1), rounding_goal(a.size()) * a.norm());
  const Hooks no_hooks;
  const Task task{a, screen, options, no_hooks, key, scaled_goal, outer.depth + 1};

  const Backend outer_backend = log.backend;
  Solution solution = solve_normal(task, std::move(entries), probes, log);
  log.backend = outer_backend;
  return {std::move(solution.vectors), a.unscaled(solution.estimate.error),
          a.unscaled(solution.noise)};
}

/// Rayleigh quotients that stand well apart are off by only the square of their residuals.
double second_order_error(const Solution& solution) {
  const std::vector<double> gaps = nearest_gaps(solution.values);
  double sum = 0;
  for (std::size_t k = 0; k < gaps.size(); ++k) {
    const double residual = solution.estimate.residuals[k];
    sum += std::pow(residual < gaps[k] ? residual * residual / gaps[k] : residual, 2);
  }
  return std::sqrt(sum);
}

}  // namespace

double rounding_goal(Index n) {
  return std::max(4e-15, 1.7 * std::sqrt(static_cast<double>(n)) * machine_epsilon);
}

Solution solve_normal(const Task& task, Matrix entries, const Probes& probes, HermitianLog& log) {
  Solution solution = first_solution(task, std::move(entries), log);
  solution.estimate = probes.estimate(solution.values, solution.vectors);
  if (is_paper(task)) return solution;

  RecoveryPlan plan{.goal = reachable_goal(task),
                    .spread = task.screen.spread,
                    .direction = direction_of(solution.mu),
                    .sums = task.sums()};
  RandomStream fresh_keys{task.key, "clusters"};
  if (task.depth < most_depth) {
    plan.solve_again = [&](Matrix block, double goal) {
      return solve_cluster(task, std::move(block), goal, {task.key.seed, fresh_keys.bits()}, log);
    };
  }
  const Index n = task.a.size();
  const double orthogonality_goal = rounding_goal(n) * std::sqrt(static_cast<double>(n));
  // Above 1 while a goal is missed.
  const auto shortfall = [&] {
    const Estimate& estimate = solution.estimate;
    return std::max(estimate.error > 0 ? estimate.error / plan.goal : 0,
                    estimate.orthogonality / orthogonality_goal);
  };

  bool wants_round = task.options.refine == Refine::full || shortfall() > 1;
  while (wants_round) {
    task.announce(task.options.refine == Refine::full ? "full refinement" : "recovery");
    const double before = shortfall();
    const double defect = recover(task.a, solution.values, solution.vectors, plan);
    solution.noise = std::max(task.screen.noise, defect);
    solution.estimate = probes.estimate(solution.values, solution.vectors);
    // A round that gains little has met the input's own noise.
    wants_round =
        ++solution.exact_rounds < most_rounds && shortfall() > 1 && shortfall() < 0.7 * before;
  }
  return solution;
}

Solution solve_values(const Task& task, Matrix entries, const Traces& traces, HermitianLog& log) {
  const Screen& screen = task.screen;
  const Grid grid = entries.grid();
  const Index n = entries.rows();
  const bool own_choice = !is_paper(task) && !task.options.mu;
  if (own_choice && is_hermitian(screen.structure)) {
    const Complex shift = choose_shift(task);
    add_to_diagonal(entries, -shift);
    const HermitianPhase m = hermitian_phase(task, std::move(entries), shift, false, log);
    Solution solution{{}, {grid, n, 0}, {.residuals = std::vector<double>(n)}, screen.noise, m.mu};
    for (const double value : m.values) solution.values.push_back(value + shift);
    return solution;
  }
  // With a real M, the solve with vectors costs less than an inverse.
  if (own_choice && task.options.refine != Refine::full && screen.structure == Structure::general &&
      screen.unitary_defect < unitary_to_rounding) {
    if (std::optional<Solution> solution = solve_by_cayley(task, std::move(entries), traces, log)) {
      return std::move(*solution);
    }
    entries = task.a.matrix();
  }
  // The caller may have counted on a cheaper route.
  require_room_to_solve(entries, task.options, "finding these eigenvalues through their vectors");
  const Probes probes{entries, task.key};
  Solution solution = solve_normal(task, std::move(entries), probes, log);
  solution.vectors = {grid, n, 0};
  if (is_paper(task)) solution.estimate.error = second_order_error(solution);
  return solution;
}

}  // namespace randdiag
