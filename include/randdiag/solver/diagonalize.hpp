#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "randdiag/matrix/operator.hpp"
#include "randdiag/solver/report.hpp"

namespace randdiag {

class HermitianSolver;

struct Eigenpairs {
  /// On every rank. By quasienergy if the matrix is unitary, else by real, then imaginary part.
  std::vector<Complex> values;
  /// Column k belongs to values[k]. No columns with Options::values_only.
  Matrix vectors;
  Report report;
};

/// The outcome of the Hermitian solve: all that a run with the same seed needs to go on from there.
struct HermitianPhase {
  Coefficients mu{};
  Backend backend = Backend::automatic;
  std::vector<double> values;
  Matrix vectors;
};

/// Ways for a front end or a test to take part in a solve.
struct Hooks {
  /// Called on every rank as a phase begins, with words such as "Hermitian solve".
  std::function<void(std::string_view)> on_phase;
  /// Tried before the built-in backends.
  const HermitianSolver* first_solver = nullptr;
  /// Both collective. The first is called in place of the Hermitian solve, which runs only if it
  /// gives nothing; the second after that solve. A solve without vectors calls neither.
  std::function<std::optional<HermitianPhase>()> load_hermitian;
  std::function<void(const HermitianPhase&)> save_hermitian;
};

/// Throws Failure::bad_input, with the way out, if `options` cannot run on `ranks` ranks.
void validate(const Options& options, int ranks);

/// Checked eigenpairs of a normal matrix. Collective. Throws the same error on every rank:
/// Failure::refused if `a` is not normal, Failure::bad_input for a NaN or an infinite entry.
Eigenpairs diagonalize(const Operator& a, const Options& options = {}, const Hooks& hooks = {});

/// The same for a matrix, which it consumes.
Eigenpairs diagonalize(Matrix a, const Options& options = {});

/// The most memory that `diagonalize` holds at once on each rank, in bytes, beside what the
/// operator itself keeps. `size` is a double, so that any request can be priced.
double solver_bytes_per_rank(double size, GridShape shape, Index block, const Options& options);

}  // namespace randdiag
