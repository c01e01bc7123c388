#pragma once

#include <optional>
#include <string>
#include <vector>

#include "randdiag/core/types.hpp"
#include "randdiag/solver/options.hpp"

namespace randdiag {

/// A result is `ok` up to this relative error, and `approximate` from there to the tolerance.
inline constexpr double ok_error = 1e-12;

enum class Status { ok, approximate };
enum class ErrorMethod { exact, estimate, traces, held_out };

/// The symmetry of a matrix, to rounding.
enum class Structure { general, hermitian, real_symmetric, complex_symmetric, real };

struct ErrorMeasure {
  /// ‖offdiag(U\*AU)‖_F; for fewer than n vectors, ‖AU − UΛ‖_F.
  std::optional<double> off_diagonal;
  /// off_diagonal / ‖A‖_F; without vectors, the same as `eigenvalues`.
  double relative = 0;
  /// ‖U\*U − I‖_F
  std::optional<double> orthogonality;
  ErrorMethod method = ErrorMethod::exact;
  /// The eigenvalues' own error, ‖diag(U\*AU) − Λ‖_F / ‖A‖_F. For `traces`, the largest of their
  /// mismatch, the distance from normal, and what any vectors showed before they were dropped.
  double eigenvalues = 0;
};

/// Wall time on the slowest rank.
struct Seconds {
  double input = 0;      ///< Getting A from its operator.
  double solve = 0;      ///< From A in memory to the ordered eigenpairs in memory.
  double hermitian = 0;  ///< The part of `solve` inside the Hermitian solver.
  double check = 0;
};

/// What was done and how well. The same on every rank.
struct Report {
  Status status = Status::ok;
  std::vector<std::string> warnings;
  Index n = 0;
  double norm = 0;  ///< ‖A‖_F
  Structure structure = Structure::general;
  /// Whether every |λ| is within 1e-4 of 1.
  bool unitary = false;
  /// If unitary, −arg λ in [−π, π): the quasienergies times the period. They ascend, but for one
  /// step down where the arc of Options::near crosses ±π.
  std::vector<double> phases;
  Backend backend = Backend::automatic;  ///< The one that ran.
  std::uint64_t seed = 0;
  Coefficients mu{};
  Refine refine = Refine::window;
  /// Rounds of refinement against the whole matrix: for recovery, or for Refine::full.
  int exact_rounds = 0;
  ErrorMeasure error;
  Seconds seconds;
  Method method = Method::dense;  ///< The one that ran.
  Index count = 0;                ///< The eigenvalues in the result.
  /// Of the filter: how often the operator was applied to one vector, and how many series were run.
  Index applications = 0;
  int passes = 0;
  Index lanes = 0;  ///< The random states of its last series.
};

/// The words of the JSON report.
std::string_view name_of(Status status);
std::string_view name_of(ErrorMethod method);
std::string_view name_of(Structure structure);

}  // namespace randdiag
