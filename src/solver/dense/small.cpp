#include "solver/dense/small.hpp"

#include <cmath>

#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "parallel/memory.hpp"
#include "parallel/stopwatch.hpp"
#include "randdiag/core/error.hpp"
#include "solver/check/check.hpp"
#include "solver/check/measures.hpp"
#include "solver/check/screen.hpp"
#include "solver/conjugate_vectors.hpp"
#include "solver/dense/combination.hpp"
#include "solver/dense/rotation.hpp"
#include "solver/dense/tuning.hpp"
#include "solver/ordering.hpp"

namespace randdiag::solver {
namespace {

using Dense = LocalMatrix<Complex>;

/// A·U − U·diag(values), after the values have become the Rayleigh quotients.
Dense rayleigh_residual(const Dense& a, const Dense& u, std::vector<Complex>& values) {
  Dense residual = linalg::product(Op::none, a, Op::none, u);
  for (Index j = 0; j < u.columns(); ++j) {
    values[j] = 0;
    // The second sweep sums small terms, and so removes the rounding error of the first.
    for (int sweep = 0; sweep < 2; ++sweep) {
      Complex change = 0;
      for (Index i = 0; i < u.rows(); ++i) change += std::conj(u(i, j)) * residual(i, j);
      for (Index i = 0; i < u.rows(); ++i) residual(i, j) -= u(i, j) * change;
      values[j] += change;
    }
  }
  return residual;
}

/// The eigenpairs of the Hermitian part of direction·a.
std::vector<double> solve_projection(const Dense& a, Complex direction, bool is_real, Dense& u) {
  const Index n = a.rows();
  u = {n, n};
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i) {
      u(i, j) = (direction * a(i, j) + std::conj(direction * a(j, i))) / 2.0;
    }
  }
  if (!is_real) return linalg::hermitian_eigenvalues(u, true);
  LocalMatrix<double> real = linalg::real_part(u.view());
  std::vector<double> values = linalg::hermitian_eigenvalues(real, true);
  std::ranges::copy(real.entries(), u.data());
  return values;
}

/// Rotates the vectors until their residuals are well within the `goal`.
void refine_small(const Dense& a, double goal, SmallEigenpairs& pairs) {
  const Index n = a.rows();
  RotationSettings settings{
      .limits = {dense_tuning.first_order_angle, 0.3 * goal / static_cast<double>(n)},
      .direction = direction_of(pairs.report.mu),
      .is_symmetric = pairs.report.structure == Structure::complex_symmetric};
  Dense& u = pairs.vectors;
  for (int& round = pairs.report.exact_rounds; round < dense_tuning.most_small_rounds;) {
    const Dense residual = rayleigh_residual(a, u, pairs.values);
    const double error = std::sqrt(linalg::sum_of_squares(residual.entries()));
    if (error <= goal / 2) return;
    Dense b = linalg::product(Op::adjoint, u, Op::none, residual);
    for (Index k = 0; k < n; ++k) b(k, k) += pairs.values[k];
    Rotation rotation = diagonalizing_rotation(std::move(b), settings);
    linalg::add_product(u.clone(), rotation.change, u);
    pairs.values = std::move(rotation.values);
    ++round;
    // What the rotation leaves is of the second order.
    if (error < 1e5 * goal) return;
  }
}

/// As the general route does with the eigenvalues on the real axis, and those of a real matrix.
void settle_small(const Dense& a, SmallEigenpairs& pairs) {
  std::vector<double> residuals(a.rows());
  const auto is_in_doubt = [&](Complex value) {
    const double off_axis = std::abs(value.imag());
    return off_axis > 16 * machine_epsilon * std::abs(value.real()) &&
           off_axis < ok_error * pairs.report.norm;
  };
  if (std::ranges::any_of(pairs.values, is_in_doubt)) {
    const Dense residual = rayleigh_residual(a, pairs.vectors, pairs.values);
    for (Index k = 0; k < a.rows(); ++k) {
      residuals[k] = std::sqrt(linalg::sum_of_squares(residual.view().column(k)));
    }
  }
  if (pairs.report.structure == Structure::real) {
    conjugate_vectors(a, pair_conjugates(pairs.values, residuals), pairs.vectors);
  } else {
    put_on_cut(pairs.values, residuals);
  }
}

void put_in_order(SmallEigenpairs& pairs) {
  const Index n = std::ssize(pairs.values);
  Ordering ordering = order_eigenvalues(pairs.values, std::vector<double>(n));
  const std::vector<Complex> values = pairs.values;
  const Dense vectors = pairs.vectors.clone();
  for (Index k = 0; k < n; ++k) {
    pairs.values[k] = values[ordering.order[k]];
    std::ranges::copy(vectors.view().column(ordering.order[k]), &pairs.vectors(0, k));
  }
  pairs.report.unitary = !ordering.phases.empty();
  pairs.report.phases = std::move(ordering.phases);
}

ErrorMeasure check_small(const Dense& a, const SmallEigenpairs& pairs) {
  const Dense& u = pairs.vectors;
  Dense b = linalg::product(Op::adjoint, u, Op::none, linalg::product(Op::none, a, Op::none, u));
  Dense gram = linalg::lower_gram(u);
  double diagonal = 0;
  double lengths = 0;
  for (Index k = 0; k < u.columns(); ++k) {
    diagonal += std::norm(std::exchange(b(k, k), 0) - pairs.values[k]);
    lengths += std::norm(std::exchange(gram(k, k), 0) - 1.0);
  }
  const double off_diagonal = std::sqrt(linalg::sum_of_squares(b.entries()));
  return {.off_diagonal = off_diagonal,
          .relative = off_diagonal / pairs.report.norm,
          .orthogonality = std::sqrt(lengths + 2 * linalg::sum_of_squares(gram.entries())),
          .method = ErrorMethod::exact,
          .eigenvalues = std::sqrt(diagonal) / pairs.report.norm};
}

Traces small_traces(const Dense& a, double norm) {
  Complex first = 0;
  Complex second = 0;
  for (Index j = 0; j < a.columns(); ++j) {
    Complex square = 0;
    for (Index i = 0; i < a.rows(); ++i) square += a(j, i) * a(i, j);
    first += a(j, j);
    second += square;
  }
  return {norm, first, second};
}

/// Subtracts the mean eigenvalue where that is most of the norm, and gives what it subtracted.
Complex center(Dense& a, const Report& report) {
  const auto n = static_cast<double>(a.rows());
  Complex mean = 0;
  for (Index k = 0; k < a.rows(); ++k) mean += a(k, k) / n;
  if (is_hermitian(report.structure)) mean = mean.real();
  if (n * std::norm(mean) < 0.75 * report.norm * report.norm) return 0;
  for (Index k = 0; k < a.rows(); ++k) a(k, k) -= mean;
  return mean;
}

Dense adjoint_of(const Dense& a) {
  Dense adjoint{a.columns(), a.rows()};
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) adjoint(j, i) = std::conj(a(i, j));
  }
  return adjoint;
}

void find_pairs(Dense a, SmallEigenpairs& pairs) {
  Report& report = pairs.report;
  const Complex shift = center(a, report);
  const bool needs_no_more = is_hermitian(report.structure);
  if (needs_no_more) report.mu = hermitian_part;
  const parallel::Stopwatch clock;
  const std::vector<double> projections = solve_projection(
      a, direction_of(report.mu), combination_is_real(report.structure, report.mu), pairs.vectors);
  report.seconds.hermitian = clock.seconds();
  pairs.values.assign(projections.begin(), projections.end());
  if (!needs_no_more) refine_small(a, rounding_goal(report.n) * report.norm, pairs);
  for (Complex& value : pairs.values) value += shift;
}

}  // namespace

bool SmallSolver::takes(Index size, const Options& options) {
  return size >= 1 && size <= largest && options.refine == Refine::window &&
         options.check != Check::estimate && options.method != Method::filter &&
         (options.backend == Backend::automatic || options.backend == Backend::lapack) &&
         !options.mu && !options.memory && !options.near && !options.count && !options.lanes &&
         !parallel::address_space_is_limited();
}

SmallSolver::SmallSolver(const Options& options)
    : options_{options},
      seed_{options.seed ? *options.seed : fresh_seed()},
      mu_{coefficients_of({seed_})} {}

std::optional<SmallEigenpairs> SmallSolver::solve(const Dense& a) const {
  const parallel::Stopwatch clock;
  const Index n = a.rows();
  const double norm = std::sqrt(linalg::sum_of_squares(a.entries()));
  if (!(norm > 0x1p-60 && norm < 0x1p60)) return std::nullopt;
  // A structure that holds only to noise fails the check, and the general route then decides.
  SmallEigenpairs pairs{.report = {.n = n,
                                   .norm = norm,
                                   .structure = structure_of(a, adjoint_of(a), n, HUGE_VAL),
                                   .backend = Backend::lapack,
                                   .seed = seed_,
                                   .mu = mu_,
                                   .count = n}};
  try {
    find_pairs(a.clone(), pairs);
    settle_small(a, pairs);
    put_in_order(pairs);
  } catch (const Error&) {
    return std::nullopt;
  }
  Report& report = pairs.report;
  report.seconds.solve = clock.seconds();
  report.error = check_small(a, pairs);
  const double error = deciding_error(report.error, n);
  if (error > std::min(rounding_goal(n), options_.tolerance)) return std::nullopt;
  if (options_.values_only) {
    report.error = check_by_traces(pairs.values, small_traces(a, norm), 0, error * norm);
    if (report.error.relative > std::min(ok_error, options_.tolerance)) return std::nullopt;
  }
  report.seconds.check = clock.seconds() - report.seconds.solve;
  return pairs;
}

}  // namespace randdiag::solver
