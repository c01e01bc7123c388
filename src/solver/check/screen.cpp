#include "solver/check/screen.hpp"

#include <cmath>
#include <numbers>

#include "linalg/norms.hpp"
#include "linalg/thin.hpp"

namespace randdiag::solver {
namespace {

using Vectors = LocalMatrix<Complex>;

constexpr Index probe_count = 4;

/// Relative to the norm. The guarantee has room for the first term. The making of a matrix, by
/// powers or by squaring, rounds by up to nε; but that also shows as noise. Without noise so large
/// a difference is the matrix's own, and its vectors must follow it.
double symmetric_within(Index n, double noise) {
  const double by_making = std::max(1e-13, 2 * static_cast<double>(n) * machine_epsilon);
  return std::max(rounding_goal(n), std::min(by_making, 3 * noise));
}

double size_of(const Vectors& x) { return std::sqrt(linalg::sum_of_squares(x.entries())); }

/// a + factor·b
Vectors plus(Vectors a, Complex factor, const Vectors& b) {
  for (std::size_t k = 0; k < b.entries().size(); ++k) a.data()[k] += factor * b.data()[k];
  return a;
}

Vectors conjugate(const Vectors& x) {
  Vectors result = x.clone();
  for (Complex& entry : result.entries()) entry = std::conj(entry);
  return result;
}

/// op(a − mean)·x
Vectors centred_product(Op op, const Matrix& a, Complex mean, const Vectors& x) {
  return plus(linalg::thin_product(op, a, x), op == Op::none ? -mean : -std::conj(mean), x);
}

}  // namespace

Structure structure_of(const Vectors& ax, const Vectors& adjoint_x, Index n, double noise) {
  const double limit = symmetric_within(n, noise) * size_of(ax);
  const bool real = linalg::distance(ax, conjugate(ax)) <= limit;
  if (linalg::distance(ax, adjoint_x) <= limit) {
    return real ? Structure::real_symmetric : Structure::hermitian;
  }
  if (linalg::distance(ax, conjugate(adjoint_x)) <= limit) return Structure::complex_symmetric;
  return real ? Structure::real : Structure::general;
}

Screen screen_matrix(const Matrix& a, double norm, RandomKey key) {
  const auto n = static_cast<double>(a.rows());
  Screen screen{.norm = norm, .mean = linalg::trace(a) / n};
  const Complex mean = screen.mean;
  const Vectors x = linalg::gaussian_vectors<Complex>(a.rows(), probe_count, key, "screen");
  // ‖B·x‖ times this estimates ‖B‖.
  const double weight = std::sqrt(n) / size_of(x);

  const Vectors ax = linalg::thin_product(Op::none, a, x);
  const Vectors adjoint_x = linalg::thin_product(Op::adjoint, a, x);

  // With B = A − mean, so that a large shift does not drown the commutator in rounding.
  const Vectors bx = plus(ax.clone(), -mean, x);
  const Vectors adjoint_bx = plus(adjoint_x.clone(), -std::conj(mean), x);
  const Vectors gram_x = centred_product(Op::adjoint, a, mean, bx);
  screen.spread = weight * size_of(bx);
  screen.commutator =
      weight * linalg::distance(gram_x, centred_product(Op::none, a, mean, adjoint_bx));
  // A\*A = B\*B + conj(mean)·B + mean·A\*
  const Vectors full_gram_x = plus(plus(gram_x.clone(), std::conj(mean), bx), mean, adjoint_x);
  screen.unitary_defect = linalg::distance(full_gram_x, x) / size_of(x);
  if (screen.spread > 0) {
    screen.hermitian_share = size_of(plus(bx.clone(), 1, adjoint_bx)) / (2 * size_of(bx));
    // Noise E adds about 2·radius·‖E‖ to the commutator. Where a few eigenvalues dominate, the
    // noise may sit with them, and their own size is the safer radius.
    const double radius =
        std::max(screen.spread / std::sqrt(n), size_of(gram_x) / size_of(bx) / 1.5);
    screen.noise = screen.commutator / (2 * radius);
  }

  screen.structure = structure_of(ax, adjoint_x, a.rows(), norm > 0 ? screen.noise / norm : 0);
  if (is_hermitian(screen.structure))
    screen.asymmetry = weight * linalg::distance(ax, adjoint_x) / 2;
  if (screen.structure == Structure::real || screen.structure == Structure::real_symmetric) {
    screen.asymmetry = std::max(screen.asymmetry, weight * linalg::distance(ax, conjugate(ax)) / 2);
  }
  return screen;
}

Assessment assessment_of(const Screen& screen, const ScaledOperator& a) {
  const double norm = a.unscaled(a.norm());
  // A matrix that needed scaling is far from unitary: its norm tells how far.
  const double defect = norm == a.norm()
                            ? screen.unitary_defect
                            : std::abs(norm * norm / static_cast<double>(a.size()) - 1);
  return {norm, screen.structure, relative_distance(screen.noise, screen.norm), defect};
}

double least_distance_from_normal(const Matrix& a, const Screen& screen, RandomKey key) {
  // The power method for ‖A − mean‖₂.
  Vectors x = linalg::gaussian_vectors<Complex>(a.rows(), 1, key, "largest singular value");
  double largest = 0;
  for (int step = 0; step < 16; ++step) {
    const double before = size_of(x);
    if (before == 0) return 0;
    for (Complex& entry : x.entries()) entry /= before;
    x = centred_product(step % 2 == 0 ? Op::none : Op::adjoint, a, screen.mean, x);
    largest = size_of(x);
  }
  // A distance d adds at most about 4·largest·d to the commutator. The rest is for the two
  // estimates' errors.
  return largest == 0 ? 0 : screen.commutator / (12 * largest);
}

double relative_distance(double noise, double norm) {
  return norm == 0 ? 0 : std::min(1.0, noise / (std::numbers::sqrt2 * norm));
}

}  // namespace randdiag::solver
