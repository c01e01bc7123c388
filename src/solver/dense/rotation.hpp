#pragma once

#include <vector>

#include "matrix/local_matrix.hpp"

// From a nearly diagonal B = U\*AU to the rotation that makes it diagonal. Nothing is collective.
namespace randdiag::solver {

struct CouplingLimits {
  /// Up to this angle, the first-order rotation of two columns is accurate enough.
  double angle = 0;
  /// An entry of B below this is not worth a solve.
  double negligible = 0;
};

struct Coupling {
  Complex angle;   ///< Entry (i, j) of the skew-Hermitian first-order rotation.
  bool entangled;  ///< The two columns need a solve of their own.
};

/// `entry` is b_ij, `mirror` is conj(b_ji), and `gap` is λ_j − λ_i.
inline Coupling couple(Complex entry, Complex mirror, Complex gap, const CouplingLimits& limits) {
  const double gap_squared = std::norm(gap);
  const double size_squared = std::max(std::norm(entry), std::norm(mirror));
  const double negligible_squared = limits.negligible * limits.negligible;
  const Complex scaled_angle = 0.5 * (entry * std::conj(gap) + mirror * gap);
  const double most = limits.angle * gap_squared;
  // A small angle beside entries that outweigh the gap is a saddle point, as in a real 2×2 block.
  if (!(std::norm(scaled_angle) < most * most) || size_squared > gap_squared) {
    return {0, size_squared > negligible_squared};
  }
  const Complex angle = scaled_angle / gap_squared;
  // The rotation leaves about angle² times the gap.
  const double square = std::norm(angle);
  return {angle, square * square * gap_squared > 100 * negligible_squared};
}

/// The runs of two or more columns that overlapping intervals [k, reach[k]] form.
std::vector<Range> clusters_of(const std::vector<Index>& reach);

struct Rotation {
  /// W − I, for the unitary W. Adding U·(W − I) to U rounds less than forming U·W.
  LocalMatrix<Complex> change;
  std::vector<Complex> values;
  /// What B's own distance from normal leaves off the diagonal of the clusters.
  double defect = 0;
};

struct RotationSettings {
  CouplingLimits limits;
  /// Of size 1. Columns stay in ascending order of Re(direction·λ).
  Complex direction;
  /// If so, pairs that this projection separates well are left alone: their entries of B are
  /// smaller than the estimate's error.
  bool is_estimated = false;
  /// Whether A is complex symmetric and U is real. The rotation is then real too.
  bool is_symmetric = false;
};

/// Solves B's clusters by Schur, and the rest to first order.
Rotation diagonalizing_rotation(LocalMatrix<Complex> b, const RotationSettings& settings);

}  // namespace randdiag::solver
