#include "solver/dense/recovery.hpp"

#include <cmath>

#include "linalg/distributed.hpp"
#include "linalg/norms.hpp"
#include "linalg/polar.hpp"
#include "matrix/columns.hpp"
#include "matrix/regions.hpp"
#include "solver/check/products.hpp"
#include "solver/dense/windows.hpp"

namespace randdiag {
namespace {

/// U\*AU as its diagonal and the small rest.
struct Projection {
  std::vector<Complex> values;
  Matrix rest;
};

/// From the residual, whose small entries keep their digits, and do not carry U's own defect.
Projection project(const Operator& a, const Matrix& u, Sums sums) {
  RayleighPairs pairs = rayleigh_pairs(a, u, sums);
  return {std::move(pairs.values), product(Op::adjoint, u, Op::none, pairs.residual)};
}

struct FirstOrder {
  Matrix angles;
  std::vector<Range> clusters;
  /// What no rotation removes between the other pairs. Unlike the commutator, it is linear in the
  /// corner of a Jordan block.
  double defect;
};

FirstOrder first_order(const Projection& b, const CouplingLimits& limits) {
  Matrix angles = transposed(Op::adjoint, b.rest);
  std::vector<Index> reach = indices_of({0, angles.rows()});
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
    for (Index j = 0; j < part.columns; ++j) errors[k] += sum_of_squares(part.column(j));
  }
  rest.grid().all().sum_in_place(errors);
  for (double& error : errors) error = std::sqrt(error);
  return errors;
}

/// The block of U\*AU for `cluster`, less a scalar.
Matrix cluster_block(const Projection& b, Range cluster) {
  Matrix block{b.rest.grid(), cluster.size, cluster.size};
  for (const Range panel : panel_rounds(block.grid().all(), {0, cluster.size}, cluster.size)) {
    store(block, {{0, cluster.size}, panel},
          fetch(b.rest, {cluster, {cluster.first + panel.first, panel.size}}));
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
    const Index widest = std::min<Index>(128, b.rest.grid().all().size() > 1 ? n / 2 : n);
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

/// Returns the norm of the clusters' defects.
double solve_clusters(Projection b, const ClusterWork& work, Matrix& u,
                      const CouplingLimits& limits, const RecoveryGoal& aim) {
  double defect = rotate_windows({&u}, b.values, work.windows, [&](Range window) {
    auto block = std::make_shared<LocalMatrix<Complex>>(fetch(b.rest, {window, window}));
    for (Index k = 0; k < window.size; ++k) (*block)(k, k) += b.values[window.first + k];
    return [&, block] {
      return diagonalizing_rotation(std::move(*block),
                                    {limits, aim.direction, false, aim.is_symmetric});
    };
  });
  if (!aim.solve_again) return defect;
  const auto bytes_of = [](const Matrix& matrix) {
    return static_cast<double>(matrix.local_entries().size_bytes());
  };
  std::vector<Matrix> blocks;
  double held = bytes_of(u);
  for (const LargeCluster& cluster : work.large) {
    held += bytes_of(blocks.emplace_back(cluster_block(b, cluster.columns)));
  }
  discard(std::move(b.rest));
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    const LargeCluster& cluster = work.large[k];
    held -= bytes_of(blocks[k]);
    const auto solution = aim.solve_again(std::move(blocks[k]), cluster.goal, held);
    if (!solution) continue;
    defect = std::hypot(defect, solution->noise);
    if (solution->error >= cluster.error) continue;
    assign_columns(u, indices_of(cluster.columns),
                   product(Op::none, {u, cluster.columns}, Op::none, solution->vectors));
  }
  return defect;
}

/// Shrinks the skew-Hermitian `angles` where needed for a 2-norm of at most 1, within which the
/// Newton–Schulz steps converge.
void limit_norm(Matrix& angles) {
  if (frobenius_norm(angles) <= 1) return;
  std::vector<double> sums(angles.columns());
  angles.for_each([&](Index, Index j, Complex entry) { sums[j] += std::sqrt(std::norm(entry)); });
  angles.grid().all().sum_in_place(sums);
  angles.for_each([&](Index i, Index j, Complex& entry) {
    entry /= std::max({1.0, sums[i], sums[j]});
  });
}

}  // namespace

double recover(const Operator& a, std::vector<Complex>& values, Matrix& vectors,
               const RecoveryGoal& aim) {
  const auto n = static_cast<double>(a.size());
  // Noise allows larger angles, as it hides what they leave behind.
  const double by_noise =
      aim.spread > 0 ? 3 * std::sqrt(aim.goal / (aim.spread * std::sqrt(n))) : 0;
  // All n² entries that are left as negligible make at most 0.3 of the goal.
  const CouplingLimits limits{.angle = std::clamp(by_noise, 1e-3, 0.1),
                              .negligible = 0.3 * aim.goal / n};
  Projection b = project(a, vectors, aim.sums);
  FirstOrder step = first_order(b, limits);
  double defect = 0;
  if (const ClusterWork work{b, step.clusters, aim.goal};
      !work.windows.empty() || !work.large.empty()) {
    discard(std::move(step.angles));
    defect = solve_clusters(std::move(b), work, vectors, limits, aim);
    b = project(a, vectors, aim.sums);
    step = first_order(b, limits);
  }
  discard(std::move(b.rest));
  values = std::move(b.values);
  if (aim.is_symmetric) {
    for (Complex& angle : step.angles.local_entries()) angle.imag(0);
  }
  limit_norm(step.angles);
  add_product(vectors, std::move(step.angles));
  orthonormalize(vectors, aim.sums);
  return step.defect > aim.goal ? std::max(defect, step.defect) : defect;
}

}  // namespace randdiag
