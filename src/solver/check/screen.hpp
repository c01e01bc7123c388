#pragma once

#include <cmath>
#include "core/random.hpp"
#include "matrix/matrix.hpp"
#include "solver/check/check.hpp"
#include "solver/check/scaled_operator.hpp"

namespace randdiag::solver {

/// Up to this ‖A\*A − I‖_F / √n, the eigenvalues can be put on the unit circle.
inline constexpr double unitary_to_rounding = 1e-13;

/// The error at which recovery starts, relative to the norm: a little below Schur's.
inline double rounding_goal(Index n) {
  return std::max(4e-15, 1.7 * std::sqrt(static_cast<double>(n)) * machine_epsilon);
}

/// What a few probes tell of a matrix, in O(n²). Sizes are Frobenius norms.
struct Screen {
  double norm = 0;
  Complex mean = 0;   ///< tr A / n
  double spread = 0;  ///< ‖A − mean‖
  /// The part of the spread that is in the Hermitian part, from 0 to 1.
  double hermitian_share = 1;
  Structure structure = Structure::general;
  /// What a Hermitian or real structure leaves out of A.
  double asymmetry = 0;
  double commutator = 0;  ///< ‖A\*A − AA\*‖
  /// ‖E‖, if A is a normal matrix plus unstructured noise E. Half of E's square is itself normal.
  double noise = 0;
  double unitary_defect = 0;  ///< ‖A\*A − I‖ / √n
};

/// Collective. `norm` is that of `a`, which is finite and scaled.
Screen screen_matrix(const Matrix& a, double norm, RandomKey key);

/// What others are told of it. `a` is what was screened.
Assessment assessment_of(const Screen& screen, const ScaledOperator& a);

/// From A·x and A\*·x for real x: as A\*·x is the conjugate of Aᵀ·x, they tell every symmetry.
/// A has the size n, and this much `noise` relative to its norm.
Structure structure_of(const LocalMatrix<Complex>& ax, const LocalMatrix<Complex>& adjoint_x,
                       Index n, double noise);

/// A figure that the distance of `a` from the normal matrices is all but sure to exceed.
/// Collective.
double least_distance_from_normal(const Matrix& a, const Screen& screen, RandomKey key);

/// The likely distance from the normal matrices, for this much noise, relative to the norm.
double relative_distance(double noise, double norm);

}  // namespace randdiag::solver
