// Eigenvalues without vectors: of a Hermitian matrix, or of a unitary one by its Cayley transform.
#include "solver/dense/steps.hpp"

#include <cmath>

#include "core/messages.hpp"
#include "core/text.hpp"
#include "linalg/distributed.hpp"
#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "matrix/regions.hpp"
#include "solver/check/nearest.hpp"
#include "solver/dense/combination.hpp"
#include "solver/dense/cost.hpp"
#include "solver/dense/deflation.hpp"
#include "solver/dense/tuning.hpp"

namespace randdiag::solver {
namespace {

/// Of ‖(I − d·A)⁻¹‖_F, which no pole brings below n/2. Above it, the eigenvalues nearest to the
/// pole are taken out before the Hermitian solve, whose errors would grow with them.
double usual_inverse_norm(Index n) { return std::max(512.0, static_cast<double>(n)); }

/// Above it, the rounding errors of the inverse itself spoil the other eigenvalues.
double most_inverse_norm(Index n) {
  const auto size = static_cast<double>(n);
  return std::max(2 * size, std::clamp(16 * size, 8192.0, 131'072.0));
}

/// Of the traces. Beyond it the pole was too near to many eigenvalues at once.
double most_mismatch(Index n) { return std::min(0.8 * ok_error, 2.5e-17 * most_inverse_norm(n)); }

/// The inverse of a small diagonal block of `b`; NaN if there is none.
Matrix inverse_of_block(const Matrix& b, Range block) {
  const bool mine = b.grid().all().is_root();
  const Range here = mine ? block : Range{};
  LocalMatrix<Complex> entries = matrix::fetch(b, {here, here});
  LocalMatrix<Complex> inverse{here.size, here.size};
  for (Index k = 0; k < here.size; ++k) inverse(k, k) = 1;
  try {
    linalg::solve_linear(entries, inverse);
  } catch (const Error&) {
    std::ranges::fill(inverse.entries(), NAN);
  }
  Matrix result{b.grid(), block.size, block.size};
  matrix::store(result, {{0, here.size}, {0, here.size}}, inverse);
  return result;
}

/// Columns that are eliminated together. PBLAS copies the whole trailing matrix in each step, so
/// few wide steps pay, until the work on their own blocks shows.
Index step_width(Index n, Index block) {
  const Index wanted = std::clamp<Index>(n / 32, 64, 256);
  // One rank inverts a diagonal block, and must not hold the whole of a distributed matrix.
  return std::min(block > wanted ? wanted : wanted / block * block, ceil_divide(n, 2));
}

/// Overwrites B = I − V, for unitary V, with X = B⁻¹, in half the time of a general inverse.
/// Each Schur complement of B is again I minus a unitary matrix, so nothing grows without
/// pivoting; and X + X\* = I, so only the lower half of X needs products.
void invert_shifted_unitary(Matrix& b) {
  const Index n = b.rows();
  const Index width = step_width(n, b.grid().block());
  const auto head_at = [&](Index first) { return Range{first, std::min(width, n - first)}; };
  const auto tail_of = [&](Range head) { return Range{head.end(), n - head.end()}; };

  // B21 ← B21·D and B22 ← B22 − B21·B12, with B11 ← D = B11⁻¹.
  for (Index first = 0; first < n; first += width) {
    const Range head = head_at(first);
    const Range tail = tail_of(head);
    const Matrix inverse = inverse_of_block(b, head);
    linalg::assign(1.0, Op::none, inverse, {b, {head, head}});
    if (tail.size == 0) break;
    const Matrix lower = linalg::product(Op::none, {b, {tail, head}}, Op::none, inverse);
    linalg::assign(1.0, Op::none, lower, {b, {tail, head}});
    linalg::multiply(-1.0, Op::none, lower, Op::none, {b, {head, tail}}, 1.0, {b, {tail, tail}});
  }

  // X21 = −X22·B21, X12 = −X21\* and X11 = D − D·B12·X21.
  for (Index first = (n - 1) / width * width; first >= 0; first -= width) {
    const Range head = head_at(first);
    const Range tail = tail_of(head);
    Matrix factor = matrix::identity(b.grid(), head.size);
    if (tail.size > 0) {
      const Matrix lower =
          linalg::product(Op::none, {b, {tail, tail}}, Op::none, {b, {tail, head}});
      linalg::multiply(1.0, Op::none, {b, {head, tail}}, Op::none, lower, 1.0, factor);
      linalg::assign(-1.0, Op::none, lower, {b, {tail, head}});
      linalg::assign(1.0, Op::adjoint, lower, {b, {head, tail}});
    }
    // X11 gets its exact Hermitian part, I/2, as if V had been exactly unitary.
    Matrix corner = hermitian_combination(
        linalg::product(Op::none, {b, {head, head}}, Op::none, factor), {0, 0.5});
    matrix::add_to_diagonal(corner, {0, 0.5});
    linalg::assign({0, -1}, Op::none, corner, {b, {head, head}});
  }
}

/// With X = (I − d·A)⁻¹, the Hermitian i·(X − X\*), whose eigenvalue is −cot(α/2) where
/// d·λ = exp(iα).
Matrix cayley_transform(Matrix a, Complex d) {
  for (Complex& entry : a.local_entries()) entry *= -d;
  matrix::add_to_diagonal(a, 1);
  invert_shifted_unitary(a);
  matrix::add_to_diagonal(a, -0.5);
  for (Complex& entry : a.local_entries()) entry = {-2 * entry.imag(), 2 * entry.real()};
  return a;
}

/// The norm of what parts the copies of degenerate levels, which are neighbours in `values` within
/// their `uncertainty`. Their errors are larger than those of single levels, and cancel in a trace.
double scatter_of_copies(std::span<const Complex> values, double uncertainty) {
  const auto are_apart = [&](Complex left, Complex right) {
    return std::abs(right - left) > uncertainty;
  };
  double squares = 0;
  for (const std::span<const Complex> copies : runs_of(values, are_apart)) {
    const Complex middle = copies[copies.size() / 2];
    for (const Complex copy : copies) {
      squares += std::min(std::norm(copy - middle), uncertainty * uncertainty);
    }
  }
  return std::sqrt(squares);
}

std::optional<DenseSolution> solve_with_pole(const DenseProblem& problem, Matrix entries,
                                             Coefficients mu) {
  const Index n = problem.a.size();
  const Complex d = direction_of(mu);
  const Complex i{0, 1};
  problem.hooks.announce("Cayley transform");
  std::vector<double> deflated;
  double inverse_norm = 0;
  const auto tamed = [&](Matrix a) {
    Matrix transform = cayley_transform(std::move(a), d);
    inverse_norm = linalg::frobenius_norm(transform) / 2;
    deflated.clear();
    if (inverse_norm > usual_inverse_norm(n) && inverse_norm <= most_inverse_norm(n)) {
      deflated = deflate_largest(transform, usual_inverse_norm(n), problem.key);
    }
    return transform;
  };
  Matrix transform = tamed(std::move(entries));
  if (!(inverse_norm <= most_inverse_norm(n))) return {};

  problem.hooks.announce("Hermitian solve");
  hermitian::HermitianEigenpairs<Complex> m = hermitian::solve_hermitian<Complex>(
      matrix::starting_with(std::move(transform), [&] { return tamed(problem.a.matrix()); }),
      problem.hermitian(false), problem.log);
  const double largest = std::max(-m.values.front(), m.values.back());
  restore_deflated(m.values, deflated);

  DenseSolution solution{.vectors = std::move(m.vectors), .noise = problem.screen.noise, .mu = mu};
  for (const double w : m.values) solution.values.push_back(std::conj(d) * (w - i) / (w + i));
  // The inverse magnifies what is not unitary, which parts the copies of a level.
  const double magnified = 1 + inverse_norm * inverse_norm / (16 * static_cast<double>(n));
  solution.estimate.residuals.assign(n, machine_epsilon * (largest + inverse_norm / 16) +
                                            magnified * problem.screen.unitary_defect);
  // As measured against known spectra. These errors differ in sign, so the traces miss most of
  // them.
  solution.estimate.error = std::sqrt(static_cast<double>(n)) * machine_epsilon * inverse_norm / 64;
  return solution;
}

/// If no pole was found clear of the spectrum, it gives nothing, or the best try where there is no
/// memory for vectors.
std::optional<DenseSolution> solve_by_cayley(const DenseProblem& problem, Matrix entries,
                                             const Traces& traces) {
  const matrix::MatrixSupply fetch_a =
      matrix::starting_with(std::move(entries), [&] { return problem.a.matrix(); });
  std::optional<DenseSolution> best;
  double least = HUGE_VAL;
  for (std::uint64_t draw = 0; draw < dense_tuning.most_poles; ++draw) {
    const Coefficients mu = draw_coefficients(problem.a.grid().all(),
                                              {problem.key.seed, problem.key.realization + draw});
    std::optional<DenseSolution> solution = solve_with_pole(problem, fetch_a(), mu);
    if (!solution) continue;
    Estimate& estimate = solution->estimate;
    const double scatter = scatter_of_copies(solution->values, 4 * estimate.residuals.front());
    estimate.error = std::hypot(estimate.error, scatter);
    const double by_traces = traces.mismatch(solution->values);
    const double mismatch = std::max(by_traces, scatter / traces.norm);
    if (by_traces <= most_mismatch(problem.a.size()) && mismatch <= 0.8 * ok_error) return solution;
    if (mismatch < least) {
      least = mismatch;
      best = std::move(solution);
    }
  }
  if (problem.route.may_form_vectors) return std::nullopt;
  return best;
}

/// Rayleigh quotients that stand well apart are off by only the square of their residuals.
double second_order_error(const DenseSolution& solution) {
  const std::vector<double> gaps = nearest_gaps(solution.values);
  double sum = 0;
  for (std::size_t k = 0; k < gaps.size(); ++k) {
    const double residual = solution.estimate.residuals[k];
    sum += std::pow(residual < gaps[k] ? residual * residual / gaps[k] : residual, 2);
  }
  return std::sqrt(sum);
}

DenseSolution solve_hermitian_values(const DenseProblem& problem, Matrix entries) {
  const Complex shift = subtract_mean(problem, entries);
  HermitianPhase m = solve_combination(problem, std::move(entries), shift, false);
  DenseSolution solution{
      {},
      std::move(m.vectors),
      {.error = problem.screen.asymmetry, .residuals = std::vector<double>(m.values.size())},
      problem.screen.noise,
      m.mu};
  for (const double value : m.values) solution.values.push_back(value + shift);
  return solution;
}

bool takes_cayley(const DenseProblem& problem) {
  // With a real M, the solve with vectors costs less than an inverse.
  const bool pays =
      problem.screen.structure == Structure::general || !problem.route.may_form_vectors;
  return problem.route.avoids_vectors && !problem.is_full() && pays &&
         problem.screen.unitary_defect < unitary_to_rounding;
}

[[noreturn]] void fail_for_want_of_vectors(const DenseProblem& problem) {
  const Resources& resources = problem.route.resources;
  const double needed = dense_route(problem.a.facts(), {}, resources).reserved_bytes;
  throw Error{
      Failure::resources,
      fmt::format("these eigenvalues can be found only through their vectors, which needs {} "
                  "of memory on each rank, and there are {}; use more nodes or more memory",
                  format_bytes(needed), format_bytes(resources.bytes))};
}

}  // namespace

DenseSolution solve_values(const DenseProblem& problem, Matrix entries, const Traces& traces) {
  if (problem.route.avoids_vectors && is_hermitian(problem.screen.structure)) {
    return solve_hermitian_values(problem, std::move(entries));
  }
  if (takes_cayley(problem)) {
    if (std::optional<DenseSolution> solution =
            solve_by_cayley(problem, std::move(entries), traces)) {
      return std::move(*solution);
    }
    entries = problem.a.matrix();
  }
  if (!problem.route.may_form_vectors) fail_for_want_of_vectors(problem);
  const Probes probes{entries, problem.key};
  DenseSolution solution = solve_normal(problem, std::move(entries), probes);
  if (problem.is_paper()) solution.estimate.error = second_order_error(solution);
  return solution;
}

}  // namespace randdiag::solver
