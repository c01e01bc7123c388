#include "solver/dense/combination.hpp"

#include "matrix/transpose.hpp"
#include "solver/dense/tuning.hpp"

namespace randdiag::solver {
namespace {

/// The real part of cA + (cA)\*, which is exactly symmetric.
matrix::RealMatrix real_combination(Matrix a, Complex c) {
  for (Complex& entry : a.local_entries()) entry *= c;
  matrix::RealMatrix m = matrix::real_part(a);
  matrix::discard(std::move(a));
  matrix::add_adjoint(m);
  return m;
}

}  // namespace

Coefficients coefficients_of(RandomKey key) {
  const Complex drawn = RandomStream{key, "coefficients"}.complex_gaussian();
  return {drawn.real(), drawn.imag()};
}

Coefficients draw_coefficients(const Communicator& ranks, RandomKey key) {
  Coefficients mu = ranks.is_root() ? coefficients_of(key) : Coefficients{};
  ranks.broadcast(mu);
  return mu;
}

Complex direction_of(Coefficients mu) {
  const double largest = std::max(std::abs(mu[0]), std::abs(mu[1]));
  const Complex direction{mu[0] / largest, mu[1] / largest};
  return direction / std::abs(direction);
}

bool combination_is_real(Structure structure, Coefficients mu) {
  return structure == Structure::real_symmetric || structure == Structure::complex_symmetric ||
         (structure == Structure::real && mu[1] == 0);
}

Matrix hermitian_combination(Matrix a, Complex c) {
  for (Complex& entry : a.local_entries()) entry *= c;
  matrix::add_adjoint(a);
  return a;
}

Coefficients choose_coefficients(const DenseProblem& problem) {
  if (problem.options.mu) return *problem.options.mu;
  const Screen& screen = problem.screen;
  // A real matrix's Hermitian part is real, and mixes only conjugate pairs, which are neighbours.
  const bool real_pays = screen.structure == Structure::real && screen.hermitian_share > 0.5 &&
                         problem.depth == 0 && problem.a.size() >= dense_tuning.least_sketched;
  if (!problem.is_paper() && (is_hermitian(screen.structure) || real_pays)) return hermitian_part;
  return draw_coefficients(problem.a.grid().all(), problem.key);
}

Complex subtract_mean(const DenseProblem& problem, Matrix& entries) {
  const Screen& screen = problem.screen;
  if (problem.is_paper() || screen.spread > 0.5 * screen.norm) return 0;
  const Complex shift = is_hermitian(screen.structure) ? screen.mean.real() : screen.mean;
  matrix::add_to_diagonal(entries, -shift);
  return shift;
}

HermitianPhase solve_combination(const DenseProblem& problem, Matrix entries, Complex shift,
                                 bool with_vectors) {
  problem.hooks.announce("Hermitian solve");
  // Again only if a backend fails.
  const matrix::MatrixSupply fetch_a = matrix::starting_with(std::move(entries), [&] {
    Matrix again = problem.a.matrix();
    matrix::add_to_diagonal(again, -shift);
    return again;
  });
  const Coefficients mu = choose_coefficients(problem);
  const Complex c = direction_of(mu) / 2.0;
  const hermitian::HermitianOptions options = problem.hermitian(with_vectors);
  hermitian::HermitianLog& log = problem.log;
  if (!problem.is_paper() && combination_is_real(problem.screen.structure, mu)) {
    auto m = hermitian::solve_hermitian<double>([&] { return real_combination(fetch_a(), c); },
                                                options, log);
    return {mu, log.backend, std::move(m.values), matrix::to_complex(m.vectors)};
  }
  auto m = hermitian::solve_hermitian<Complex>([&] { return hermitian_combination(fetch_a(), c); },
                                               options, log);
  return {mu, log.backend, std::move(m.values), std::move(m.vectors)};
}

}  // namespace randdiag::solver
