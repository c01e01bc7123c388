#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "solver/check/products.hpp"

namespace randdiag {

struct ClusterSolution {
  Matrix vectors;
  double error = 0;  ///< Off the diagonal.
  double noise = 0;  ///< The block's own distance from normal.
};

struct RecoveryGoal {
  /// The off-diagonal error aimed at.
  double goal = 0;
  /// ‖A − mean‖_F
  double spread = 0;
  /// The columns are in ascending order of Re(direction·λ).
  Complex direction = 1;
  Sums sums = Sums::plain;
  /// Whether A is complex symmetric. The vectors are then real, and stay so.
  bool is_symmetric = false;
  /// Solves a block of U\*AU with fresh coefficients, to the given goal, while `held` bytes
  /// are in use beside it. Gives nothing if memory is lacking. May be empty.
  std::function<std::optional<ClusterSolution>(Matrix block, double goal, double held)> solve_again;
};

/// One round of refinement against A itself: solves the clusters of columns that are still mixed,
/// then corrects every pair to first order and restores orthogonality. Sets `values`. Returns what
/// A's distance from normal leaves of the error. Collective.
double recover(const Operator& a, std::vector<Complex>& values, Matrix& vectors,
               const RecoveryGoal& aim);

}  // namespace randdiag
