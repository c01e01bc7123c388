#pragma once

#include "hermitian/solve.hpp"
#include "solver/check/measures.hpp"
#include "solver/check/screen.hpp"
#include "solver/diagonalize.hpp"

// The steps of the dense method after the screen, in their order. `entries` is a copy of problem.a.
// All but `judge` are collective.
namespace randdiag::solver {

/// A scaled and screened matrix to diagonalize, and how: the user's, or a cluster inside it.
struct DenseProblem {
  const Operator& a;
  const Screen& screen;
  const Options& options;
  const Route& route;
  const Hooks& hooks;
  hermitian::HermitianLog& log;
  RandomKey key;
  /// The off-diagonal error to reach if A is normal to rounding.
  double goal = 0;
  /// How many solves this one is inside.
  int depth = 0;

  [[nodiscard]] bool is_paper() const { return options.refine == Refine::none; }
  [[nodiscard]] bool is_full() const { return options.refine == Refine::full; }
  [[nodiscard]] bool is_symmetric() const {
    return screen.structure == Structure::complex_symmetric ||
           screen.structure == Structure::real_symmetric;
  }
  [[nodiscard]] linalg::Sums sums() const {
    return is_full() ? linalg::Sums::careful : linalg::Sums::plain;
  }
  [[nodiscard]] hermitian::HermitianOptions hermitian(bool with_vectors) const {
    return {options.backend, with_vectors, hooks.first_solver,
            with_vectors ? route.vectors_matrices : route.values_matrices};
  }
  /// The goal, or what the input's noise allows.
  [[nodiscard]] double reachable_goal() const {
    if (screen.noise < 0.5 * goal) return goal;
    const double by_noise = (is_full() ? 0.8 : 2.5) * screen.noise;
    return std::max(goal, std::min(by_noise, 0.8 * options.tolerance * screen.norm));
  }
};

/// Eigenpairs in no stated order.
struct DenseSolution {
  std::vector<Complex> values;
  Matrix vectors;
  /// Of these pairs. Without vectors, `residuals` are the values' uncertainties, and `error` is
  /// what dropped vectors showed of the values' own error.
  Estimate estimate;
  /// The screen's, or more if recovery showed more.
  double noise = 0;
  Coefficients mu{};
  int exact_rounds = 0;
};

/// Throws Failure::refused if no solve could meet the tolerance. O(n²).
void refuse_if_clearly_not_normal(const DenseProblem& problem, const Matrix& entries);

/// The Hermitian solve and all refinement.
DenseSolution solve_normal(const DenseProblem& problem, Matrix entries, const Probes& probes);
/// Eigenvalues, without vectors where the route and the matrix allow it.
DenseSolution solve_values(const DenseProblem& problem, Matrix entries, const Traces& traces);

/// Estimates the error, and then refines against A itself while that is needed and gains. The
/// columns come in ascending order of the Hermitian solve's eigenvalues. False if the goal is
/// missed for want of memory to solve a large cluster again.
bool recover(const DenseProblem& problem, const Probes& probes, DenseSolution& solution);

/// A matrix can be normal to the tolerance, and yet have a block that is far from normal, beside a
/// large eigenvalue or a shift. No orthonormal vectors give the eigenvalues of that block. This
/// takes them from its Schur form, and says whether there was one. Throws Failure::refused if it is
/// too large for that.
bool correct_mixed_levels(const DenseProblem& problem, DenseSolution& solution);

/// Sets the status and its warning from report.error, or throws if that is above the tolerance.
/// `noise` is the input's, and `moved` the norm of the moves onto the real axis, both scaled.
void judge(const DenseProblem& problem, Report& report, double noise, double moved);

}  // namespace randdiag::solver
