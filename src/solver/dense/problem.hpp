#pragma once

#include "hermitian/solve.hpp"
#include "solver/check/probes.hpp"
#include "solver/check/screen.hpp"
#include "solver/diagonalize.hpp"

namespace randdiag {

/// A scaled and screened matrix to diagonalize, and how: the user's, or a cluster inside it.
struct DenseProblem {
  const Operator& a;
  const Screen& screen;
  const Options& options;
  const Route& route;
  const Hooks& hooks;
  HermitianLog& log;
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
  [[nodiscard]] Sums sums() const { return is_full() ? Sums::careful : Sums::plain; }
  [[nodiscard]] HermitianOptions hermitian(bool with_vectors) const {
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

}  // namespace randdiag
