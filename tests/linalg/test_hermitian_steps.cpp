#include <limits>

#include "linalg/blas_runtime.hpp"
#include "linalg/hermitian_steps.hpp"
#include "linalg/local.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {
namespace {

/// Entries further than `band` from the diagonal are zero.
Dense hermitian_band(Index n, Index band) {
  Dense a{n, n};
  for (Index j = 0; j < n; ++j) {
    a(j, j) = std::cos(static_cast<double>(j * j));
    for (Index i = j + 1; i < std::min(n, j + band + 1); ++i) {
      a(i, j) = std::polar(1 / std::sqrt(band), static_cast<double>(i * i * (j + 1)));
      a(j, i) = std::conj(a(i, j));
    }
  }
  return a;
}

}  // namespace

TEST_CASE("the steps of the Hermitian solve give LAPACK's eigenvalues, on any threads") {
  if (!world().is_root()) return;
  const linalg::BlasThreadsKept kept;
  for (const int threads : {1, 2}) {
    linalg::choose_blas_threads(Communicator{MPI_COMM_SELF}, threads);
    for (const Index n : {2, 96, 97, 129, 337}) {
      for (const Index band : {Index{0}, Index{1}, n}) {
        CAPTURE(threads, n, band);
        const Dense a = hermitian_band(n, band);
        Dense lower = a.clone();
        for (Index j = 0; j < n; ++j) {
          std::fill_n(&lower(0, j), j, std::numeric_limits<double>::quiet_NaN());
        }
        Dense u{n, n};
        const std::vector<double> values = linalg::hermitian_eigenpairs(lower.view(), u.view());
        const std::vector<double> lapacks = linalg::hermitian_eigenvalues(a.clone().view(), false);
        Dense projected =
            linalg::product(Op::adjoint, u, Op::none, linalg::product(Op::none, a, Op::none, u));
        double distance = 0;
        for (Index k = 0; k < n; ++k) {
          distance += std::norm(values[k] - lapacks[k]);
          projected(k, k) -= values[k];
        }
        CHECK(std::sqrt(distance) < 1e-12);
        CHECK(max_difference(projected, Dense{n, n}) < 1e-13);
      }
    }
  }
}

}  // namespace randdiag::testing
