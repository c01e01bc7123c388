#include "solver/dense/rotation.hpp"

#include <cmath>

#include "randdiag/linalg/local.hpp"
#include "randdiag/linalg/norms.hpp"
#include "randdiag/matrix/columns.hpp"

namespace randdiag {
namespace {

using Dense = LocalMatrix<Complex>;

/// A pair is well separated if its projection keeps more than this part of its gap.
constexpr double well_separated = 0.25;

Coupling coupling_in(const Dense& b, Index i, Index j, const CouplingLimits& limits) {
  return couple(b(i, j), std::conj(b(j, i)), b(j, j) - b(i, i), limits);
}

std::vector<Range> entangled_clusters(const Dense& b, const CouplingLimits& limits) {
  std::vector<Index> reach = indices_of({0, b.rows()});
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

/// The vectors of a symmetric matrix are real but for their phases, unless their eigenvalues are
/// equal. The imaginary parts that are dropped cost only their squares in orthogonality.
void make_real_if_possible(Dense& vectors) {
  double imaginary = 0;
  for (Index j = 0; j < vectors.columns(); ++j) {
    Complex square = 0;
    for (const Complex entry : vectors.view().column(j)) square += entry * entry;
    const Complex turn = std::polar(1.0, -std::arg(square) / 2);
    for (Complex& entry : vectors.view().column(j))
      imaginary += std::pow((entry *= turn).imag(), 2);
  }
  if (imaginary > 0.01 * machine_epsilon) return;
  for (Complex& entry : vectors.entries()) entry = entry.real();
}

void symmetrize(Dense& b) {
  for (Index j = 0; j < b.columns(); ++j) {
    for (Index i = 0; i < j; ++i) b(i, j) = b(j, i) = (b(i, j) + b(j, i)) / 2.0;
  }
}

/// Rotates B by the Schur vectors of one cluster, if that is a gain, and puts them into `w`.
/// Returns the square of what stays off the cluster's diagonal.
double solve_cluster(Dense& b, Dense& w, Range cluster, const RotationTask& task) {
  const Index size = cluster.size;
  const View<Complex> place = b.view().part(cluster, cluster);
  Dense block{place};
  // Without its mean, the cluster's own spread sets the rounding errors.
  Complex mean = 0;
  for (Index k = 0; k < size; ++k) mean += block(k, k) / static_cast<double>(size);
  for (Index k = 0; k < size; ++k) block(k, k) -= mean;
  const double before = off_diagonal_squared(block);
  Dense vectors = schur(block);
  const double after = off_diagonal_squared(block);
  if (after >= before) return before;
  if (task.is_symmetric) make_real_if_possible(vectors);

  std::vector<Index> order = indices_of({0, size});
  std::ranges::stable_sort(order, {},
                           [&](Index k) { return (task.direction * block(k, k)).real(); });
  const View<Complex> z = w.view().part(cluster, cluster);
  for (Index k = 0; k < size; ++k) std::ranges::copy(vectors.view().column(order[k]), &z(0, k));

  const View<Complex> rows = b.view().part(cluster, {0, b.columns()});
  const View<Complex> columns = b.view().column_range(cluster);
  copy(product(Op::adjoint, z, Op::none, rows), rows);
  copy(product(Op::none, columns, Op::none, z), columns);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) place(i, j) = i == j ? block(order[j], order[j]) + mean : 0;
  }
  return after;
}

/// W − I for the Cayley transform W of skew-Hermitian `k`, which is unitary and near I + K.
Dense unitary_change(Dense k) {
  if (sum_of_squares(k.entries()) < 0.01 * machine_epsilon) return k;
  Dense divisor = k.clone();
  for (Complex& entry : divisor.entries()) entry *= -0.5;
  for (Index j = 0; j < k.columns(); ++j) divisor(j, j) = 1;
  solve_linear(divisor, k);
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

Rotation diagonalizing_rotation(Dense b, const RotationTask& task) {
  const auto& [limits, direction, estimated, is_symmetric] = task;
  if (is_symmetric) symmetrize(b);
  const Index size = b.rows();
  Dense w{size, size};
  for (Index k = 0; k < size; ++k) w(k, k) = 1;
  const std::vector<Range> clusters = entangled_clusters(b, limits);
  double defect_squared = 0;
  for (const Range cluster : clusters) defect_squared += solve_cluster(b, w, cluster, task);
  const bool stays_real = is_symmetric && is_real(w);

  Dense angles{size, size};
  std::vector<Complex> values(size);
  for (Index j = 0; j < size; ++j) {
    values[j] = b(j, j);
    for (Index i = 0; i < j; ++i) {
      const Complex gap = direction * (b(j, j) - b(i, i));
      if (estimated && gap.real() * gap.real() > well_separated * well_separated * std::norm(gap)) {
        continue;
      }
      angles(i, j) = coupling_in(b, i, j, limits).angle;
      if (stays_real) angles(i, j).imag(0);
      angles(j, i) = -std::conj(angles(i, j));
    }
  }

  // W·(I + X) − I = W·X + (W − I), where W differs from I in the clusters alone.
  Dense change = unitary_change(std::move(angles));
  for (const Range cluster : clusters) {
    const View<Complex> z = w.view().part(cluster, cluster);
    const View<Complex> rows = change.view().part(cluster, {0, size});
    copy(product(Op::none, z, Op::none, rows), rows);
    for (Index j = 0; j < cluster.size; ++j) {
      z(j, j) -= 1;
      for (Index i = 0; i < cluster.size; ++i) rows(i, cluster.first + j) += z(i, j);
    }
  }
  return {std::move(change), std::move(values), std::sqrt(defect_squared)};
}

}  // namespace randdiag
