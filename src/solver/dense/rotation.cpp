#include "solver/dense/rotation.hpp"

#include <cmath>

#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "matrix/columns.hpp"
#include "solver/dense/tuning.hpp"

namespace randdiag::solver {
namespace {

using Dense = LocalMatrix<Complex>;

Coupling coupling_in(const Dense& b, Index i, Index j, const CouplingLimits& limits) {
  return couple(b(i, j), std::conj(b(j, i)), b(j, j) - b(i, i), limits);
}

std::vector<Range> entangled_clusters(const Dense& b, const CouplingLimits& limits) {
  std::vector<Index> reach = matrix::indices_of({0, b.rows()});
  for (Index j = 0; j < b.columns(); ++j) {
    for (Index i = 0; i < j; ++i) {
      if (coupling_in(b, i, j, limits).entangled) reach[i] = j;
    }
  }
  return clusters_of(reach);
}

double off_diagonal_squared(const Dense& block) {
  double sum = 0;
  for (Index j = 0; j < block.columns(); ++j) {
    for (Index i = 0; i < block.rows(); ++i) sum += i == j ? 0 : std::norm(block(i, j));
  }
  return sum;
}

/// Turns columns i and j of `b`, which is symmetric, by the real angle that leaves least of entry
/// (i, j), unless the square of that entry would fall by no more than `least_gain`.
void turn_pair(Dense& b, LocalMatrix<double>& vectors, Index i, Index j, double least_gain) {
  const Complex entry = b(i, j);
  if (std::norm(entry) <= least_gain) return;
  const Complex half_gap = (b(i, i) - b(j, j)) / 2.0;
  const double twice =
      std::atan2(2 * (entry * std::conj(half_gap)).real(), std::norm(half_gap) - std::norm(entry)) /
      2;
  const Complex left = entry * std::cos(twice) - half_gap * std::sin(twice);
  if (std::norm(entry) - std::norm(left) <= least_gain) return;
  const double cosine = std::cos(twice / 2);
  const double sine = std::sin(twice / 2);
  const auto turn = [&](auto& first, auto& second) {
    const auto kept = first;
    first = cosine * kept + sine * second;
    second = cosine * second - sine * kept;
  };
  for (Index k = 0; k < b.rows(); ++k) turn(vectors(k, i), vectors(k, j));
  for (Index k = 0; k < b.rows(); ++k) turn(b(k, i), b(k, j));
  for (Index k = 0; k < b.rows(); ++k) turn(b(i, k), b(j, k));
}

/// As `schur` for a complex symmetric block, but with real vectors, which Schur's are not for a
/// degenerate level. They are those of a projection across the one that mixed the block, with
/// Jacobi's rotations for the few pairs that this one mixes.
Dense diagonalize_symmetric(Dense& block, const RotationSettings& settings) {
  const Index size = block.rows();
  Dense vectors = block.clone();
  for (Complex& entry : vectors.entries()) entry *= settings.direction * Complex{0.28, 0.96};
  LocalMatrix<double> real = linalg::real_part(vectors);
  linalg::hermitian_eigenvalues(real, true);
  std::ranges::copy(real.entries(), vectors.data());
  block = linalg::product(Op::transpose, vectors, Op::none,
                          linalg::product(Op::none, block, Op::none, vectors));

  const double rounding = machine_epsilon * machine_epsilon *
                          linalg::sum_of_squares(block.entries()) /
                          static_cast<double>(size * size);
  const double least_gain = std::max(rounding, std::pow(settings.limits.negligible / 4, 2));
  for (double before = HUGE_VAL; off_diagonal_squared(block) < 0.5 * before;) {
    before = off_diagonal_squared(block);
    for (Index j = 0; j < size; ++j) {
      for (Index i = 0; i < j; ++i) turn_pair(block, real, i, j, least_gain);
    }
  }
  std::ranges::copy(real.entries(), vectors.data());
  return vectors;
}

void symmetrize(Dense& b) {
  for (Index j = 0; j < b.columns(); ++j) {
    for (Index i = 0; i < j; ++i) b(i, j) = b(j, i) = (b(i, j) + b(j, i)) / 2.0;
  }
}

/// Rotates B by the Schur vectors of one cluster, if that is a gain, and puts them into `w`.
/// Returns the square of what stays off the cluster's diagonal.
double solve_cluster(Dense& b, Dense& w, Range cluster, const RotationSettings& settings) {
  const Index size = cluster.size;
  const View<Complex> place = b.view().part(cluster, cluster);
  Dense block{place};
  // Without its mean, the cluster's own spread sets the rounding errors.
  Complex mean = 0;
  for (Index k = 0; k < size; ++k) mean += block(k, k) / static_cast<double>(size);
  for (Index k = 0; k < size; ++k) block(k, k) -= mean;
  const double before = off_diagonal_squared(block);
  const Dense vectors =
      settings.is_symmetric ? diagonalize_symmetric(block, settings) : linalg::schur(block);
  const double after = off_diagonal_squared(block);
  if (after >= before) return before;

  std::vector<Index> order = matrix::indices_of({0, size});
  std::ranges::stable_sort(order, {},
                           [&](Index k) { return (settings.direction * block(k, k)).real(); });
  const View<Complex> z = w.view().part(cluster, cluster);
  for (Index k = 0; k < size; ++k) std::ranges::copy(vectors.view().column(order[k]), &z(0, k));

  const View<Complex> rows = b.view().part(cluster, {0, b.columns()});
  const View<Complex> columns = b.view().column_range(cluster);
  matrix::copy(linalg::product(Op::adjoint, z, Op::none, rows), rows);
  matrix::copy(linalg::product(Op::none, columns, Op::none, z), columns);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) place(i, j) = i == j ? block(order[j], order[j]) + mean : 0;
  }
  return after;
}

/// W − I for the Cayley transform W of skew-Hermitian `k`, which is unitary and near I + K.
Dense unitary_change(Dense k) {
  if (linalg::sum_of_squares(k.entries()) < 0.01 * machine_epsilon) return k;
  Dense divisor = k.clone();
  for (Complex& entry : divisor.entries()) entry *= -0.5;
  for (Index j = 0; j < k.columns(); ++j) divisor(j, j) = 1;
  linalg::solve_linear(divisor, k);
  return k;
}

}  // namespace

std::vector<Range> clusters_of(const std::vector<Index>& reach) {
  std::vector<Range> clusters;
  for (Index first = 0; first < std::ssize(reach);) {
    Index last = first;
    for (Index k = first; k <= last; ++k) last = std::max(last, reach[k]);
    if (last > first) clusters.push_back({first, last + 1 - first});
    first = last + 1;
  }
  return clusters;
}

Rotation diagonalizing_rotation(Dense b, const RotationSettings& settings) {
  const auto& [limits, direction, estimated, is_symmetric] = settings;
  if (is_symmetric) symmetrize(b);
  const Index size = b.rows();
  Dense w{size, size};
  for (Index k = 0; k < size; ++k) w(k, k) = 1;
  const std::vector<Range> clusters = entangled_clusters(b, limits);
  double defect_squared = 0;
  for (const Range cluster : clusters) defect_squared += solve_cluster(b, w, cluster, settings);

  constexpr double kept_squared = dense_tuning.well_separated * dense_tuning.well_separated;
  Dense angles{size, size};
  std::vector<Complex> values(size);
  for (Index j = 0; j < size; ++j) {
    values[j] = b(j, j);
    for (Index i = 0; i < j; ++i) {
      const Complex gap = direction * (b(j, j) - b(i, i));
      if (estimated && gap.real() * gap.real() > kept_squared * std::norm(gap)) continue;
      angles(i, j) = coupling_in(b, i, j, limits).angle;
      if (is_symmetric) angles(i, j).imag(0);
      angles(j, i) = -std::conj(angles(i, j));
    }
  }

  // W·(I + X) − I = W·X + (W − I), where W differs from I in the clusters alone.
  Dense change = unitary_change(std::move(angles));
  for (const Range cluster : clusters) {
    const View<Complex> z = w.view().part(cluster, cluster);
    const View<Complex> rows = change.view().part(cluster, {0, size});
    matrix::copy(linalg::product(Op::none, z, Op::none, rows), rows);
    for (Index j = 0; j < cluster.size; ++j) {
      z(j, j) -= 1;
      for (Index i = 0; i < cluster.size; ++i) rows(i, cluster.first + j) += z(i, j);
    }
  }
  return {std::move(change), std::move(values), std::sqrt(defect_squared)};
}

}  // namespace randdiag::solver
