#include "solver/dense/combination.hpp"

#include "matrix/transpose.hpp"

namespace randdiag {
namespace {

/// The real part of cA + (cA)\*, which is exactly symmetric.
RealMatrix real_combination(Matrix a, Complex c) {
  for (Complex& entry : a.local_entries()) entry *= c;
  RealMatrix m = real_part(a);
  discard(std::move(a));
  add_adjoint(m);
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
  add_adjoint(a);
  return a;
}

HermitianPhase solve_combination(const MatrixSupply& fetch_a, Coefficients mu, bool real,
                                 const HermitianOptions& options, HermitianLog& log) {
  const Complex c = direction_of(mu) / 2.0;
  if (real) {
    auto m = solve_hermitian<double>([&] { return real_combination(fetch_a(), c); }, options, log);
    return {mu, log.backend, std::move(m.values), to_complex(m.vectors)};
  }
  auto m =
      solve_hermitian<Complex>([&] { return hermitian_combination(fetch_a(), c); }, options, log);
  return {mu, log.backend, std::move(m.values), std::move(m.vectors)};
}

}  // namespace randdiag
