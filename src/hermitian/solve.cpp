#include "hermitian/solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hermitian/solvers.hpp"
#include "linalg/norms.hpp"
#include "linalg/thin.hpp"
#include "parallel/library_lock.hpp"
#include "parallel/stopwatch.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::hermitian {
namespace {

/// Far above the rounding errors of any size that fits a machine.
constexpr double wrong_above = 1e-11;

/// Eigenvalues alone are not refined, so while another solver is left they are held to twice the
/// guarantee. The traces of a sound result miss by a few ε, or that of ELPA by about the guarantee.
double most_mismatch(Index n, bool with_vectors, bool is_last) {
  if (with_vectors || is_last) return wrong_above;
  return 2 * std::max(1e-14, 2 * std::sqrt(static_cast<double>(n)) * machine_epsilon);
}

Solvers solvers_to_try(const Grid& grid, Index n, const HermitianOptions& options) {
  const HermitianProblem problem{n, grid.shape(), grid.block(), options.with_vectors};
  Solvers solvers = solvers_for(problem, options.backend, options.most_matrices);
  if (options.first_solver != nullptr) solvers.insert(solvers.begin(), options.first_solver);
  // Once those have failed, a little more memory than was reserved is the only way to a result.
  for (const HermitianSolver* solver : solvers_for(problem, options.backend)) {
    if (std::ranges::count(solvers, solver) == 0 &&
        solver->fit(problem).matrices <= 1.05 * options.most_matrices) {
      solvers.push_back(solver);
    }
  }
  if (solvers.empty()) {
    throw Error{Failure::resources,
                fmt::format("n = {} on {} ranks is past the libraries' 32-bit limits; use more "
                            "ranks",
                            n, grid.all().size())};
  }
  return solvers;
}

/// What is remembered of a matrix, in O(n), to check a result after the solver has destroyed it.
template <class T>
class Fingerprint {
 public:
  Fingerprint(const matrix::DistributedMatrix<T>& matrix, double norm, bool with_vectors)
      : norm_{norm} {
    long double trace = 0;
    matrix.for_each_diagonal([&](Index, T entry) { trace += std::real(entry); });
    trace_ = matrix.grid().all().sum(static_cast<double>(trace));
    if (!with_vectors) return;
    probes_ = linalg::gaussian_vectors<T>(matrix.rows(), 2, {}, "Hermitian check");
    images_ = linalg::thin_product(Op::none, matrix, probes_);
  }

  /// The largest relative error found, or NaN. Collective.
  [[nodiscard]] double mismatch(const HermitianEigenpairs<T>& result) const {
    const std::vector<double>& values = result.values;
    if (!std::ranges::is_sorted(values)) return 1;
    long double sum = 0;
    for (const double value : values) sum += value;
    const double size = std::sqrt(static_cast<double>(values.size()));
    // Rounding errors can share a sign, and then add up to √n times their norm.
    const double linear = std::abs(static_cast<double>(sum) - trace_) / norm_;
    const double traces = std::max(linear / size, linear - 16 * machine_epsilon * size) +
                          std::abs(std::sqrt(linalg::sum_of_squares(values)) - norm_) / norm_;
    return probes_.columns() == 0 ? traces : traces + vector_mismatch(result, size);
  }

 private:
  /// Compares U·U\*·x with x, and U·Λ·U\*·x with M·x.
  [[nodiscard]] double vector_mismatch(const HermitianEigenpairs<T>& result, double size) const {
    const Index n = probes_.rows();
    const Index count = probes_.columns();
    const LocalMatrix<T> weights = linalg::thin_product(Op::adjoint, result.vectors, probes_);
    LocalMatrix<T> both{n, 2 * count};
    for (Index k = 0; k < count; ++k) {
      for (Index i = 0; i < n; ++i) {
        both(i, k) = weights(i, k);
        both(i, count + k) = weights(i, k) * result.values[i];
      }
    }
    both = linalg::thin_product(Op::none, result.vectors, both);
    const auto half = [&](Index first) {
      return LocalMatrix<T>{both.view().column_range({first, count})};
    };
    return linalg::distance(half(0), probes_) / size +
           linalg::distance(half(count), images_) / norm_;
  }

  double norm_;
  double trace_ = 0;
  LocalMatrix<T> probes_;
  LocalMatrix<T> images_;
};

template <class T>
HermitianEigenpairs<T> checked_solve(const HermitianSolver& solver,
                                     matrix::DistributedMatrix<T> matrix, bool with_vectors,
                                     bool is_last, HermitianLog& log) {
  const Communicator ranks = matrix.grid().all();
  const double norm = linalg::frobenius_norm(matrix);
  // The libraries do not all take a zero matrix, or a single entry.
  if (norm == 0 || matrix.rows() == 1) {
    HermitianEigenpairs<T> result = blank_eigenpairs(matrix, with_vectors);
    result.vectors.for_each_diagonal([](Index, T& entry) { entry = 1; });
    matrix.for_each_diagonal([&](Index k, T entry) { result.values[k] = std::real(entry); });
    ranks.sum_in_place(result.values);
    return result;
  }
  // ELPA does not scale, and its tolerances suit entries near 1.
  const double scale = norm < 1 || norm > 0x1p20 ? std::ldexp(1.0, -std::ilogb(norm)) : 1;
  if (scale != 1) {
    for (T& entry : matrix.local_entries()) entry *= scale;
  }
  const Fingerprint<T> fingerprint{matrix, norm * scale, with_vectors};

  const auto lock = solver.backend() == Backend::lapack ? std::unique_lock<std::recursive_mutex>{}
                                                        : parallel::lock_libraries();
  const parallel::Stopwatch clock;
  HermitianEigenpairs<T> result = solver.solve(std::move(matrix), with_vectors);
  log.seconds += clock.seconds();

  ranks.broadcast(result.values);
  const double mismatch = fingerprint.mismatch(result);
  if (ranks.any(!(mismatch <= most_mismatch(std::ssize(result.values), with_vectors, is_last)))) {
    throw Error{Failure::internal, fmt::format("its result is wrong by {:.1e}", mismatch)};
  }
  for (double& value : result.values) value /= scale;
  return result;
}

}  // namespace

template <class T>
HermitianEigenpairs<T> solve_hermitian(const std::function<matrix::DistributedMatrix<T>()>& build,
                                       const HermitianOptions& options, HermitianLog& log) {
  matrix::DistributedMatrix<T> matrix = build();
  const auto solvers = solvers_to_try(matrix.grid(), matrix.rows(), options);
  if (!within_32_bits(matrix.rows(), matrix.grid().shape(), matrix.grid().block(),
                      options.backend)) {
    log.warnings.push_back(fmt::format(
        "a rank's share is past the 32-bit limits of {} or of this MPI, so {} is used; use more "
        "ranks",
        name_of(options.backend), name_of(solvers.front()->backend())));
  }
  for (std::size_t next = 1;; ++next) {
    log.backend = solvers[next - 1]->backend();
    try {
      return checked_solve(*solvers[next - 1], std::move(matrix), options.with_vectors,
                           next == solvers.size(), log);
    } catch (const Error& error) {
      if (error.failure() != Failure::internal) throw;
      const std::string fault =
          fmt::format("the {} backend failed: {}", name_of(log.backend), error.what());
      if (next == solvers.size()) {
        throw Error{Failure::internal,
                    fault + "; no other backend is left, so check the libraries' installation"};
      }
      log.warnings.push_back(
          fmt::format("{}; going on with {}", fault, name_of(solvers[next]->backend())));
    }
    matrix = build();
  }
}

template HermitianEigenpairs<double> solve_hermitian(const std::function<matrix::RealMatrix()>&,
                                                     const HermitianOptions&, HermitianLog&);
template HermitianEigenpairs<Complex> solve_hermitian(const std::function<Matrix()>&,
                                                      const HermitianOptions&, HermitianLog&);

}  // namespace randdiag::hermitian
