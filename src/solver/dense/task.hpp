#pragma once

#include "hermitian/solve.hpp"
#include "solver/check/probes.hpp"
#include "solver/check/screen.hpp"
#include "solver/diagonalize.hpp"

namespace randdiag {

/// One solve of a scaled and screened matrix: the user's, or a cluster inside it.
struct Task {
  const Operator& a;
  const Screen& screen;
  const Options& options;
  const Route& route;
  const Hooks& hooks;
  RandomKey key;
  /// The off-diagonal error to reach if A is normal to rounding.
  double goal = 0;
  /// How many solves this one is inside.
  int depth = 0;

  [[nodiscard]] bool is_paper() const { return options.refine == Refine::none; }
  [[nodiscard]] bool is_symmetric() const {
    return screen.structure == Structure::complex_symmetric ||
           screen.structure == Structure::real_symmetric;
  }
  [[nodiscard]] Sums sums() const {
    return options.refine == Refine::full ? Sums::careful : Sums::plain;
  }
  [[nodiscard]] HermitianOptions hermitian(bool with_vectors) const {
    return {options.backend, with_vectors, hooks.first_solver,
            with_vectors ? route.vectors_matrices : route.values_matrices};
  }
};

/// Eigenpairs in no stated order.
struct Solution {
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
