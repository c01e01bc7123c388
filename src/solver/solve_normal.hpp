#pragma once

#include <optional>

#include "randdiag/hermitian/solve.hpp"
#include "randdiag/solver/diagonalize.hpp"
#include "solver/probes.hpp"
#include "solver/products.hpp"
#include "solver/screen.hpp"
#include "solver/traces.hpp"

namespace randdiag {

/// One solve of a scaled and screened matrix: the user's, or a cluster inside it.
struct Task {
  const Operator& a;
  const Screen& screen;
  const Options& options;
  const Hooks& hooks;
  RandomKey key;
  /// The off-diagonal error to reach if A is normal to rounding.
  double goal = 0;
  /// How many solves this one is inside.
  int depth = 0;

  [[nodiscard]] Sums sums() const {
    return options.refine == Refine::full ? Sums::careful : Sums::plain;
  }
  void announce(std::string_view phase) const {
    if (hooks.on_phase) hooks.on_phase(phase);
  }
};

/// Eigenpairs in no stated order.
struct Solution {
  std::vector<Complex> values;
  Matrix vectors;
  /// Of these pairs. Without vectors, `residuals` are the values' uncertainties, and `error` is
  /// what dropped vectors showed of the values' own error.
  Estimate estimate;
  /// The screen's, or more if a cluster showed more.
  double noise = 0;
  Coefficients mu{};
  int exact_rounds = 0;
};

/// The error at which recovery starts, relative to the norm: a little below Schur's.
double rounding_goal(Index n);

/// The Hermitian solve and all refinement. `entries` is a copy of task.a. Collective.
Solution solve_normal(const Task& task, Matrix entries, const Probes& probes, HermitianLog& log);

/// The same without vectors, by a cheaper route where there is one. Collective.
Solution solve_values(const Task& task, Matrix entries, const Traces& traces, HermitianLog& log);

}  // namespace randdiag
