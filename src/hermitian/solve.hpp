#pragma once

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "hermitian/available.hpp"
#include "matrix/matrix.hpp"

namespace randdiag::hermitian {

template <class T>
struct HermitianEigenpairs {
  std::vector<double> values;            ///< Ascending, on every rank.
  matrix::DistributedMatrix<T> vectors;  ///< No columns if they were not asked for.
};

/// How a backend suits a problem.
struct BackendFit {
  bool accepts = true;
  /// What it touches at once, in matrices of the type that is solved. The figures are fitted to
  /// peaks of resident memory: see tests/bench/plan_memory.py.
  double matrices = 0;
  /// Its place in the order of speed (docs/performance.md); nothing if it runs only on request.
  std::optional<int> place;
};

/// One library's solver, unchecked. Collective; throws the same error on every rank.
/// The matrix is finite, exactly Hermitian, and has a norm near 1.
class HermitianSolver {
 public:
  virtual ~HermitianSolver() = default;

  [[nodiscard]] virtual Backend backend() const = 0;
  [[nodiscard]] virtual BackendFit fit(const HermitianProblem& problem) const = 0;
  [[nodiscard]] virtual HermitianEigenpairs<Complex> solve(Matrix matrix,
                                                           bool with_vectors) const = 0;
  [[nodiscard]] virtual HermitianEigenpairs<double> solve(matrix::RealMatrix matrix,
                                                          bool with_vectors) const = 0;
};

/// Requires an available backend other than Backend::automatic.
const HermitianSolver& solver_for(Backend backend);

struct HermitianOptions {
  Backend backend = Backend::automatic;
  bool with_vectors = true;
  /// Tried before the built-in solvers.
  const HermitianSolver* first_solver = nullptr;
  /// As for hermitian_matrices.
  double most_matrices = HUGE_VAL;
};

/// How a solve went.
struct HermitianLog {
  Backend backend = Backend::automatic;  ///< The one whose result was returned.
  std::vector<std::string> warnings;
  double seconds = 0;  ///< Inside the libraries, on this rank.
};

/// Checked eigenpairs of the finite, exactly Hermitian matrix that `build` returns. If a backend
/// fails or its result is wrong, `build` is called again for the next one. Adds to `log`.
/// Collective. Throws the same error on every rank. T is double or Complex.
template <class T>
HermitianEigenpairs<T> solve_hermitian(const std::function<matrix::DistributedMatrix<T>()>& build,
                                       const HermitianOptions& options, HermitianLog& log);

}  // namespace randdiag::hermitian
