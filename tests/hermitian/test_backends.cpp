#include <numbers>

#include "hermitian/solve.hpp"
#include "linalg/blas_runtime.hpp"
#include "linalg/local.hpp"
#include "support/catch.hpp"
#include "support/faulty_solver.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {
namespace {

/// The second difference matrix, with phases on its bonds if T is complex.
template <class T>
matrix::DistributedMatrix<T> chain(const Grid& grid, Index n, double scale) {
  matrix::DistributedMatrix<T> matrix{grid, n, n};
  matrix.for_each([&](Index row, Index column, T& entry) {
    if (std::abs(row - column) > 1) return;
    entry = row == column ? 2 * scale : -scale;
    if constexpr (std::is_same_v<T, Complex>) {
      entry *= std::polar(1.0, static_cast<double>((row - column) * (row + column)));
    }
  });
  return matrix;
}

Dense dense(const Matrix& matrix) { return replicate(matrix); }
Dense dense(const matrix::RealMatrix& matrix) { return replicate(matrix::to_complex(matrix)); }

template <class T>
hermitian::HermitianLog check_chain(const Grid& grid, Index n,
                                    const hermitian::HermitianOptions& options, double scale = 1) {
  hermitian::HermitianLog log;
  const auto [values, vectors] =
      hermitian::solve_hermitian<T>([&] { return chain<T>(grid, n, scale); }, options, log);
  double worst = 0;
  for (Index k = 0; k < n; ++k) {
    const double angle = std::numbers::pi * static_cast<double>(k + 1) / static_cast<double>(n + 1);
    worst = std::max(worst, std::abs(values[k] / scale - 2 + 2 * std::cos(angle)));
  }
  CHECK(worst < 1e-13);
  CHECK(vectors.columns() == (options.with_vectors ? n : 0));
  if (!options.with_vectors) return log;
  const Dense u = dense(vectors);
  Dense projected =
      linalg::product(Op::adjoint, u, Op::none,
                      linalg::product(Op::none, dense(chain<T>(grid, n, 1)), Op::none, u));
  for (Index k = 0; k < n; ++k) projected(k, k) -= values[k] / scale;
  CHECK(max_difference(projected, Dense{n, n}) < 1e-13);
  return log;
}

std::vector<Backend> available_backends() {
  std::vector<Backend> backends{Backend::automatic, Backend::scalapack};
  if (hermitian::elpa_version()) backends.insert(backends.end(), {Backend::elpa1, Backend::elpa2});
  if (world().size() == 1) backends.push_back(Backend::lapack);
  return backends;
}

}  // namespace

TEST_CASE("a matrix of several wide tiles is solved where only some ranks have threads") {
  const Communicator self{MPI_COMM_SELF};
  const int before = narrow(linalg::blas_threads());
  if (world().is_root()) linalg::choose_blas_threads(self, 2);
  constexpr Index n = 1100;
  const auto dense_with_known_spectrum = [] {
    matrix::RealMatrix matrix{Grid{MPI_COMM_WORLD}, n, n};
    matrix.for_each([](Index row, Index column, double& entry) {
      entry = static_cast<double>(1 + std::min(row, column));
    });
    return matrix;
  };
  hermitian::HermitianLog log;
  const auto values = hermitian::solve_hermitian<double>(dense_with_known_spectrum, {}, log).values;
  linalg::choose_blas_threads(self, before);

  CHECK(log.warnings.empty());
  double worst = 0;
  for (Index k = 0; k < n; ++k) {
    const double sine = std::sin(std::numbers::pi * static_cast<double>(2 * k + 1) / (4 * n + 2));
    worst = std::max(worst, std::abs(values[n - 1 - k] - 0.25 / (sine * sine)));
  }
  CHECK(worst < 1e-13 * values.back());
}

TEST_CASE("every backend finds a known spectrum, on every shape, without a fallback") {
  for (const Index block : {3, 32}) {
    for (const Grid& grid : all_grids(block)) {
      for (const Backend backend : available_backends()) {
        for (const Index n : {1, 2, 3, 7, 37}) {
          for (const bool with_vectors : {true, false}) {
            INFO(describe(grid) << ", " << name_of(backend) << ", n " << n << ", " << with_vectors);
            CHECK(check_chain<Complex>(grid, n, {backend, with_vectors}).warnings.empty());
            CHECK(check_chain<double>(grid, n, {backend, with_vectors}).warnings.empty());
          }
        }
      }
    }
  }
}

TEST_CASE("the backend that was asked for runs where it can") {
  const Grid grid{MPI_COMM_WORLD};
  for (const Backend backend : available_backends()) {
    const Backend ran = check_chain<Complex>(grid, 100, {backend}).backend;
    CHECK(ran != Backend::automatic);
    CHECK((ran == backend || backend == Backend::automatic));
  }
}

TEST_CASE("eigenvalues alone are right at a size where LAPACK takes two stages") {
  for (MPI_Comm ranks : {MPI_COMM_SELF, MPI_COMM_WORLD}) {
    const Grid grid{ranks};
    const hermitian::HermitianOptions options{.with_vectors = false};
    for (const hermitian::HermitianLog& log :
         {check_chain<Complex>(grid, 520, options), check_chain<double>(grid, 520, options)}) {
      CHECK(log.warnings.empty());
      CHECK((log.backend == Backend::lapack) == (grid.all().size() == 1));
    }
  }
}

TEST_CASE("small and large norms are scaled") {
  for (const double scale : {1e-100, 1e100}) {
    CHECK(check_chain<Complex>(Grid{MPI_COMM_WORLD}, 40, {}, scale).warnings.empty());
  }
}

TEST_CASE("a faulty backend is caught, and another takes over") {
  const Grid grid = Grid{MPI_COMM_WORLD}.with_block(4);
  for (const Fault fault : {Fault::throws, Fault::wrong_value, Fault::nan_value, Fault::wrong_entry,
                            Fault::nan_entry, Fault::repeated_vector}) {
    const FaultySolver faulty{fault};
    for (const bool with_vectors : {true, fault >= Fault::wrong_entry}) {
      INFO(static_cast<int>(fault) << ", " << with_vectors);
      const hermitian::HermitianLog log =
          check_chain<Complex>(grid, 30, {Backend::automatic, with_vectors, &faulty});
      CHECK(log.backend != Backend::elpa2);
      CHECK(log.warnings.size() == 1);
    }
  }
}

TEST_CASE("lapack is refused on several ranks") {
  CHECK(fails_with(Failure::bad_input, "one rank",
                   [] { hermitian::require_available(Backend::lapack, 2); }));
}

}  // namespace randdiag::testing
