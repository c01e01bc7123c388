#include "solver/dense/steps.hpp"

#include <cmath>

#include "linalg/distributed.hpp"
#include "linalg/norms.hpp"
#include "matrix/columns.hpp"
#include "matrix/regions.hpp"
#include "solver/check/products.hpp"
#include "solver/dense/combination.hpp"
#include "solver/dense/cost.hpp"
#include "solver/dense/tuning.hpp"
#include "solver/dense/windows.hpp"
#include "solver/ordering.hpp"

namespace randdiag::solver {
namespace {

/// U\*AU as its diagonal and the small rest.
struct Projection {
  std::vector<Complex> values;
  Matrix rest;
};

/// From the residual, whose small entries keep their digits, and do not carry U's own defect.
Projection project(const Operator& a, const Matrix& u, linalg::Sums sums) {
  RayleighPairs pairs = rayleigh_pairs(a, u, sums);
  return {std::move(pairs.values), linalg::product(Op::adjoint, u, Op::none, pairs.residual)};
}

struct FirstOrder {
  Matrix angles;
  std::vector<Range> clusters;
  /// What no rotation removes between the other pairs. Unlike the commutator, it is linear in the
  /// corner of a Jordan block.
  double defect;
};

FirstOrder first_order(const Projection& b, const CouplingLimits& limits) {
  Matrix angles = linalg::transposed(Op::adjoint, b.rest);
  std::vector<Index> reach = matrix::indices_of({0, angles.rows()});
  const Complex* rest = b.rest.local_entries().data();
  const Complex* start = angles.local_entries().data();
  double defect_squared = 0;
  angles.for_each([&](Index i, Index j, Complex& entry) {
    const Complex own = rest[&entry - start];
    const Complex gap = b.values[j] - b.values[i];
    const Coupling coupling = couple(own, entry, gap, limits);
    if (!coupling.entangled) defect_squared += std::norm(own - coupling.angle * gap);
    entry = coupling.angle;
    if (coupling.entangled) reach[i] = std::max(reach[i], j);
  });
  const Communicator& ranks = b.rest.grid().all();
  ranks.max_in_place(reach);
  return {std::move(angles), clusters_of(reach), std::sqrt(ranks.sum(defect_squared))};
}

/// ‖offdiag‖_F within each cluster.
std::vector<double> cluster_errors(const Matrix& rest, const std::vector<Range>& clusters) {
  std::vector<double> errors(clusters.size());
  for (std::size_t k = 0; k < clusters.size(); ++k) {
    const View<const Complex> part = rest.local().part(rest.row_axis().to_local(clusters[k]),
                                                       rest.column_axis().to_local(clusters[k]));
    for (Index j = 0; j < part.columns; ++j) errors[k] += linalg::sum_of_squares(part.column(j));
  }
  rest.grid().all().sum_in_place(errors);
  for (double& error : errors) error = std::sqrt(error);
  return errors;
}

/// The block of U\*AU for `cluster`, less a scalar.
Matrix cluster_block(const Projection& b, Range cluster) {
  Matrix block{b.rest.grid(), cluster.size, cluster.size};
  for (const Range panel :
       matrix::panel_rounds(block.grid().all(), {0, cluster.size}, cluster.size)) {
    matrix::store(block, {{0, cluster.size}, panel},
                  matrix::fetch(b.rest, {cluster, {cluster.first + panel.first, panel.size}}));
  }
  const Complex centre = b.values[cluster.first + cluster.size / 2];
  block.for_each_diagonal(
      [&](Index k, Complex& entry) { entry += b.values[cluster.first + k] - centre; });
  return block;
}

struct LargeCluster {
  Range columns;
  double error;
  double goal;
};

/// The clusters that are worth a solve: small ones packed into windows, and large ones.
struct ClusterWork {
  ClusterWork(const Projection& b, const std::vector<Range>& clusters, double goal) {
    const Index n = b.rest.rows();
    // One rank solves a window, and must not hold the whole of a distributed matrix.
    const Index widest =
        std::min(dense_tuning.widest_cluster, b.rest.grid().all().size() > 1 ? n / 2 : n);
    const std::vector<double> errors = cluster_errors(b.rest, clusters);
    for (std::size_t k = 0; k < clusters.size(); ++k) {
      const Range cluster = clusters[k];
      const double share =
          0.5 * goal * std::sqrt(static_cast<double>(cluster.size) / static_cast<double>(n));
      if (errors[k] <= share) continue;
      if (cluster.size > widest) {
        large.push_back({cluster, errors[k], share});
      } else if (!windows.empty() && cluster.end() - windows.back().first <= widest) {
        windows.back().size = cluster.end() - windows.back().first;
      } else {
        windows.push_back(cluster);
      }
    }
  }

  std::vector<Range> windows;
  std::vector<LargeCluster> large;
};

/// Makes `block` exactly symmetric: what rounding leaves is large beside a narrow cluster's spread.
void symmetrize_block(Matrix& block) {
  const Matrix mirror = linalg::transposed(Op::transpose, block);
  std::ranges::transform(block.local_entries(), mirror.local_entries(),
                         block.local_entries().begin(),
                         [](Complex own, Complex other) { return (own + other) / 2.0; });
}

/// Solves a block of U\*AU as a matrix of its own, if that fits while `held` bytes are in use.
std::optional<DenseSolution> solve_block(const DenseProblem& outer, Matrix block, double goal,
                                         double held, RandomKey key) {
  if (outer.is_symmetric()) symmetrize_block(block);
  const Options options{.backend = outer.log.backend, .tolerance = HUGE_VAL};
  const basis::StoredOperator stored{std::move(block)};
  Resources left = outer.route.resources;
  left.bytes -= outer.route.operator_bytes + stored.grid().all().max(held);
  const Route route = dense_route(stored.facts(), options, left);
  if (stored.grid().all().any(!route.fits())) return std::nullopt;
  Matrix entries = stored.matrix();
  const ScaledOperator a{stored, entries};
  const Screen screen = screen_matrix(entries, a.norm(), key);
  const Probes probes{entries, key};
  const double scaled_goal = std::max(goal / a.unscaled(1), rounding_goal(a.size()) * a.norm());

  DenseSolution solution =
      solve_normal({a, screen, options, route, {}, outer.log, key, scaled_goal, outer.depth + 1},
                   std::move(entries), probes);
  outer.log.backend = options.backend;
  solution.estimate.error = a.unscaled(solution.estimate.error);
  solution.noise = a.unscaled(solution.noise);
  return solution;
}

/// Shrinks the skew-Hermitian `angles` where needed for a 2-norm of at most 1, within which the
/// Newton–Schulz steps converge.
void limit_norm(Matrix& angles) {
  if (linalg::frobenius_norm(angles) <= 1) return;
  std::vector<double> sums(angles.columns());
  angles.for_each([&](Index, Index j, Complex entry) { sums[j] += std::sqrt(std::norm(entry)); });
  angles.grid().all().sum_in_place(sums);
  angles.for_each([&](Index i, Index j, Complex& entry) {
    entry /= std::max({1.0, sums[i], sums[j]});
  });
}

/// Gives the order that takes the pairs back.
std::vector<Index> rearrange(DenseSolution& solution, const std::vector<Index>& order) {
  if (std::ranges::is_sorted(order)) return order;
  const std::vector<Complex> values = solution.values;
  std::vector<Index> back(order.size());
  for (Index k = 0; k < std::ssize(order); ++k) {
    solution.values[k] = values[order[k]];
    back[order[k]] = k;
  }
  matrix::reorder_columns(solution.vectors, order);
  return back;
}

/// Above 1 while a goal is missed.
double shortfall(const DenseProblem& problem, const Estimate& estimate) {
  const Index n = problem.a.size();
  return std::max(estimate.error > 0 ? estimate.error / problem.reachable_goal() : 0,
                  estimate.orthogonality / (rounding_goal(n) * std::sqrt(static_cast<double>(n))));
}

CouplingLimits limits_of(const DenseProblem& problem) {
  const auto n = static_cast<double>(problem.a.size());
  const double goal = problem.reachable_goal();
  const double spread = problem.screen.spread;
  // Noise allows larger angles, as it hides what they leave behind.
  const double by_noise = spread > 0 ? 3 * std::sqrt(goal / (spread * std::sqrt(n))) : 0;
  // All n² entries that are left as negligible make at most 0.3 of the goal.
  return {.angle = std::clamp(by_noise, dense_tuning.first_order_angle, 0.1),
          .negligible = 0.3 * goal / n};
}

struct Recovery {
  const DenseProblem& problem;
  DenseSolution& solution;
  CouplingLimits limits = limits_of(problem);
  RandomStream fresh_keys{problem.key, "clusters"};
  bool lacks_memory = false;

  /// Solves the clusters of columns that are still mixed, then corrects every pair to first order
  /// and restores orthogonality. Returns what A's distance from normal leaves of the error.
  double round() {
    Matrix& u = solution.vectors;
    Projection b = project(problem.a, u, problem.sums());
    FirstOrder step = first_order(b, limits);
    double defect = 0;
    if (const ClusterWork work{b, step.clusters, problem.reachable_goal()};
        !work.windows.empty() || !work.large.empty()) {
      matrix::discard(std::move(step.angles));
      defect = solve_windows(b, work.windows);
      defect = std::hypot(defect, solve_large(std::move(b), work.large));
      b = project(problem.a, u, problem.sums());
      step = first_order(b, limits);
    }
    matrix::discard(std::move(b.rest));
    solution.values = std::move(b.values);
    if (problem.is_symmetric()) {
      for (Complex& angle : step.angles.local_entries()) angle.imag(0);
    }
    limit_norm(step.angles);
    linalg::add_product(u, std::move(step.angles));
    linalg::orthonormalize(u, problem.sums());
    return step.defect > problem.reachable_goal() ? std::max(defect, step.defect) : defect;
  }

  /// This and the next return the norm of the clusters' defects.
  double solve_windows(Projection& b, const std::vector<Range>& windows) {
    const RotationSettings settings{limits, direction_of(solution.mu), false,
                                    problem.is_symmetric()};
    return rotate_windows({&solution.vectors}, b.values, windows, [&](Range window) {
      auto block = std::make_shared<LocalMatrix<Complex>>(matrix::fetch(b.rest, {window, window}));
      for (Index k = 0; k < window.size; ++k) (*block)(k, k) += b.values[window.first + k];
      return [&, block] { return diagonalizing_rotation(std::move(*block), settings); };
    });
  }

  double solve_large(Projection b, const std::vector<LargeCluster>& clusters) {
    if (problem.depth == dense_tuning.most_depth) return 0;
    const auto bytes_of = [](const Matrix& matrix) {
      return static_cast<double>(matrix.local_entries().size_bytes());
    };
    Matrix& u = solution.vectors;
    std::vector<Matrix> blocks;
    double held = bytes_of(u);
    for (const LargeCluster& cluster : clusters) {
      held += bytes_of(blocks.emplace_back(cluster_block(b, cluster.columns)));
    }
    matrix::discard(std::move(b.rest));
    double defect = 0;
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      const auto& [columns, error, goal] = clusters[k];
      held -= bytes_of(blocks[k]);
      const std::optional<DenseSolution> solved = solve_block(
          problem, std::move(blocks[k]), goal, held, {problem.key.seed, fresh_keys.bits()});
      lacks_memory = lacks_memory || !solved;
      if (!solved) continue;
      defect = std::hypot(defect, solved->noise);
      if (solved->estimate.error >= error) continue;
      matrix::assign_columns(u, matrix::indices_of(columns),
                             linalg::product(Op::none, {u, columns}, Op::none, solved->vectors));
    }
    return defect;
  }
};

}  // namespace

bool recover(const DenseProblem& problem, const Probes& probes, DenseSolution& solution) {
  const Index n = problem.a.size();
  // In their final order, the estimate that decides on recovery is also the check.
  const bool sorts = problem.depth == 0 && !problem.is_full();
  const std::vector<Index> by_projection =
      rearrange(solution, sorts ? order_eigenvalues(solution.values, std::vector<double>(n)).order
                                : matrix::indices_of({0, n}));
  solution.estimate = probes.estimate(solution.values, solution.vectors);
  const auto misses_goal = [&] { return shortfall(problem, solution.estimate) > 1; };
  if (problem.is_paper() || !(problem.is_full() || misses_goal())) return true;

  rearrange(solution, by_projection);
  Recovery recovery{problem, solution};
  for (bool gains = true; gains && solution.exact_rounds < dense_tuning.most_rounds;) {
    problem.hooks.announce(problem.is_full() ? "full refinement" : "recovery");
    const double before = shortfall(problem, solution.estimate);
    solution.noise = std::max(problem.screen.noise, recovery.round());
    solution.estimate = probes.estimate(solution.values, solution.vectors);
    ++solution.exact_rounds;
    if (!misses_goal()) return true;
    gains = shortfall(problem, solution.estimate) < dense_tuning.least_progress * before;
  }
  return !recovery.lacks_memory;
}

}  // namespace randdiag::solver
