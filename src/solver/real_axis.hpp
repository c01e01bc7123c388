#pragma once

#include <span>
#include <vector>

#include "randdiag/core/types.hpp"

// Puts the eigenvalues that only rounding or noise keeps off the real axis exactly onto it.
// `residuals` tell how well each is known. Nothing is collective.
namespace randdiag::solver {

/// For a warning, where these moves are what keeps a result from being `ok`.
inline constexpr const char* moved_onto_cut =
    "the input leaves the copies of a negative level that far apart, on both sides of the "
    "logarithm's cut, and they were all put onto it";

/// Gives those on the negative axis the imaginary part +0, so that all copies of a level have the
/// argument +π. So it does with a narrow cluster across that axis. Returns the norm of the changes.
double put_on_cut(std::span<Complex> values, std::span<const double> residuals);

/// Places in the spectrum of a real matrix.
struct Conjugates {
  /// upper[k] is above the axis, and lower[k] is its conjugate.
  std::vector<Index> upper;
  std::vector<Index> lower;
  /// In ascending order of their values.
  std::vector<Index> real;
  /// The norm of the changes.
  double moved = 0;
};

/// Makes each eigenvalue of a real matrix exactly real, or the exact conjugate of another.
Conjugates pair_conjugates(std::span<Complex> values, std::span<const double> residuals);

}  // namespace randdiag::solver
