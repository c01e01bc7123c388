#include "solver/cayley.hpp"

#include <cmath>

#include "randdiag/linalg/lu.hpp"
#include "randdiag/linalg/norms.hpp"
#include "randdiag/matrix/random_matrix.hpp"
#include "solver/combination.hpp"
#include "solver/products.hpp"

namespace randdiag {
namespace {

constexpr int most_poles = 12;
/// Of ‖(I − d·A)⁻¹‖_F / n, which is at least 1/2 for evenly spread phases.
constexpr double most_inverse_norm = 8;

/// The factors of I − d·A.
LuFactors factor(Matrix a, Complex d) {
  for (Complex& entry : a.local_entries()) entry *= -d;
  add_to_diagonal(a, 1);
  return LuFactors{std::move(a)};
}

bool pole_is_clear(const LuFactors& factors, const Task& task) {
  if (factors.singular()) return false;
  constexpr Index probe_count = 4;
  const Index n = task.a.size();
  Matrix probes = gaussian_matrix(task.a.grid(), n, probe_count, task.key, "pole");
  factors.solve(probes);
  return frobenius_norm(probes) / std::sqrt(2.0 * probe_count) <=
         most_inverse_norm * static_cast<double>(n);
}

}  // namespace

std::optional<Solution> solve_by_cayley(const Task& task, Matrix entries, HermitianLog& log) {
  const Grid& grid = task.a.grid();
  const Index n = task.a.size();
  task.announce("Cayley transform");
  Coefficients mu{};
  std::optional<LuFactors> factors;
  for (std::uint64_t draw = 0; !factors; ++draw) {
    if (draw == most_poles) return std::nullopt;
    mu = draw_coefficients(grid.all(), {task.key.seed, task.key.realization + draw});
    factors = factor(draw == 0 ? std::move(entries) : task.a.matrix(), direction_of(mu));
    if (!pole_is_clear(*factors, task)) factors.reset();
  }

  // With X = (I − d·A)⁻¹, i·(X − X\*) has the eigenvalue −cot(α/2) where d·λ = exp(iα).
  const Complex d = direction_of(mu);
  const Complex i{0, 1};
  const auto transform = [&] {
    LuFactors own = factors ? *std::exchange(factors, std::nullopt) : factor(task.a.matrix(), d);
    Matrix hermitian = hermitian_combination(std::move(own).inverse(), i);
    task.announce("Hermitian solve");
    return hermitian;
  };
  HermitianEigenpairs<Complex> m = solve_hermitian<Complex>(
      transform, {task.options.backend, false, task.hooks.first_solver}, log);

  Solution solution{.vectors = std::move(m.vectors), .noise = task.screen.noise, .mu = mu};
  for (const double w : m.values) solution.values.push_back(std::conj(d) * (w - i) / (w + i));
  const double largest = std::max(-m.values.front(), m.values.back());
  solution.estimate.residuals.assign(n, 4 * machine_epsilon * largest + task.screen.unitary_defect);
  return solution;
}

}  // namespace randdiag
