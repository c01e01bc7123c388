#pragma once

#include <vector>

#include "matrix/local_matrix.hpp"
#include "solver/filter/design.hpp"

namespace randdiag::solver::filter {

/// What one arc sees: its own eigenpairs, and those of the bin before it.
struct ArcPairs {
  /// Positions from the arc's first bin, ascending.
  std::vector<double> offsets;
  /// Column k combines the arc's filtered vectors, by bin and lane, into eigenvector k.
  LocalMatrix<Complex> coefficients;
  /// The lengths of those columns.
  std::vector<double> gains;
  /// With Design::holds_out: the sketches of those eigenvectors, of length 1; and the two sketches
  /// of the held-out lane, a column for each bin that the arc owns.
  LocalMatrix<Complex> sketches;
  LocalMatrix<Complex> held_out;
};

/// `bins` has a row for each bin and lane of the arc. Its columns are the sketch of the filtered
/// vectors y, and then that of (exp(iφ)·U − 1)·y. Not collective.
ArcPairs solve_pencil(const Design& design, View<const Complex> bins);

}  // namespace randdiag::solver::filter
