#pragma once

#include <optional>

#include "matrix/local_matrix.hpp"
#include "solver/filter/correlations/lines.hpp"

// With T correlations, bin m is the place m/T. The lanes filtered to it are ψₘ = Σ zₘ⁻ᵗ·Uᵗ·V over
// t < T, with zₘ = exp(−2πi·m/T). They are never formed, as all their products follow from sums of
// the correlations.
namespace randdiag::solver::filter::correlations {

struct Arc {
  Interval core;
  /// Those that it sees: its core's, and a margin on each side.
  Range bins;
};

/// What an arc needs of the correlations.
struct ArcSums {
  /// T
  Index steps = 0;
  /// Σ zₘ⁻ᵗ·Cₜ, and the same with each term T − t times, over 0 < t < T. A square for each bin.
  LocalMatrix<Complex> plain;
  LocalMatrix<Complex> weighted;
  /// C₀ and C_T
  View<const Complex> first;
  View<const Complex> last;
};

struct Tolerances {
  /// Of a level's phase.
  double error = 0;
  /// A line of less weight is noise.
  double weight = 0;
  /// Of the correlations, for each step.
  double noise = 0;
};

/// The eigenvalues of U among the ψₘ. Nothing forces them onto the unit circle, so their distance
/// from it estimates their error. Nothing if one is above the tolerance, or magnifies the noise
/// beyond it. Not collective.
std::optional<SolvedArc> solve_arc(const Arc& arc, const ArcSums& sums, Tolerances tolerances);

}  // namespace randdiag::solver::filter::correlations
