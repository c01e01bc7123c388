#pragma once

#include <optional>
#include <vector>

#include "matrix/local_matrix.hpp"
#include "randdiag/solver/report.hpp"

namespace randdiag::solver {

struct SmallEigenpairs {
  std::vector<Complex> values;
  /// Also with Options::values_only.
  LocalMatrix<Complex> vectors;
  Report report;
};

/// The dense method for small matrices that one thread holds whole. It needs no MPI.
class SmallSolver {
 public:
  static constexpr Index largest = 128;

  /// Whether it can do all that the options ask.
  static bool takes(Index size, const Options& options);

  /// Draws the seed and the coefficients, which all its solves share.
  explicit SmallSolver(const Options& options);

  /// Exactly checked eigenpairs, in the usual order. Nothing for a matrix that is not normal to
  /// rounding, or is extreme in any way: `diagonalize` knows what to do or say then.
  [[nodiscard]] std::optional<SmallEigenpairs> solve(const LocalMatrix<Complex>& a) const;

 private:
  Options options_;
  std::uint64_t seed_;
  Coefficients mu_;
};

}  // namespace randdiag::solver
