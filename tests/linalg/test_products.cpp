#include "linalg/distributed.hpp"
#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "linalg/thin.hpp"
#include "matrix/random_matrix.hpp"
#include "matrix/transpose.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {
namespace {

/// a\*·b by its definition.
Dense adjoint_times(View<const Complex> a, View<const Complex> b) {
  Dense c{a.columns, b.columns};
  for (Index j = 0; j < b.columns; ++j) {
    for (Index i = 0; i < a.columns; ++i) {
      for (Index k = 0; k < a.rows; ++k) c(i, j) += std::conj(a(k, i)) * b(k, j);
    }
  }
  return c;
}

}  // namespace

TEST_CASE("products of parts and of thin panels follow the definition") {
  for (const Grid& grid : all_grids(3)) {
    INFO(describe(grid));
    const Matrix a = matrix::gaussian_matrix(grid, 17, 11, {1}, "a");
    const Dense whole = replicate(a);
    const Range left{2, 5};
    const Range right{4, 7};
    CHECK(max_difference(replicate(linalg::product(Op::adjoint, {a, left}, Op::none, {a, right})),
                         adjoint_times(whole.view().column_range(left),
                                       whole.view().column_range(right))) < 1e-13);
    const Region wide{{1, 16}, {2, 9}};
    const Region thin{{5, 9}, {7, 3}};
    CHECK(max_difference(replicate(linalg::product(Op::none, {a, wide}, Op::none, {a, thin})),
                         linalg::product(Op::none, whole.view().part(wide.rows, wide.columns),
                                         Op::none, whole.view().part(thin.rows, thin.columns))) <
          1e-13);
    const Dense x = linalg::gaussian_vectors<Complex>(17, 2, {2}, "x");
    CHECK(max_difference(linalg::thin_product(Op::adjoint, a, x), adjoint_times(whole, x)) < 1e-13);
    CHECK(std::abs(linalg::frobenius_norm(a) - linalg::distance(whole, Dense{17, 11})) < 1e-13);
  }
}

TEST_CASE("short products equal the BLAS's, also where ranks own nothing") {
  for (const Grid& grid : all_grids(5)) {
    for (const auto& [few, n, m] : {std::array<Index, 3>{1, 1, 1}, {32, 47, 3}, {170, 23, 31}}) {
      INFO(describe(grid) << ", " << few << " x " << n << " x " << m);
      const Matrix x = matrix::gaussian_matrix(grid, few, n, {1}, "x");
      const Matrix a = matrix::gaussian_matrix(grid, n, m, {2}, "a");
      const Dense expected = linalg::product(Op::none, replicate(x), Op::none, replicate(a));
      CHECK(max_difference(replicate(linalg::short_product(x, Op::none, a)), expected) < 1e-13);
      CHECK(max_difference(replicate(linalg::short_product(x, Op::adjoint,
                                                           linalg::transposed(Op::adjoint, a))),
                           expected) < 1e-13);
    }
  }
}

TEST_CASE("entries meet their mirror images exactly, on every grid") {
  for (const Index block : {1, 5, 64}) {
    for (const Grid& grid : all_grids(block)) {
      for (const Index n : {1, 4, 259}) {
        INFO(describe(grid) << ", n " << n);
        Matrix a = matrix::gaussian_matrix(grid, n, n, {3}, "a");
        const Dense before = replicate(a);
        const Dense adjoint = replicate(linalg::transposed(Op::adjoint, a));
        Dense sum{n, n};
        Complex square_trace = 0;
        bool adjoint_is_right = true;
        for (Index j = 0; j < n; ++j) {
          for (Index i = 0; i < n; ++i) {
            adjoint_is_right = adjoint_is_right && adjoint(i, j) == std::conj(before(j, i));
            sum(i, j) = before(i, j) + std::conj(before(j, i));
            square_trace += before(i, j) * before(j, i);
          }
        }
        CHECK(adjoint_is_right);
        CHECK(std::abs(matrix::trace_of_square(a) - square_trace) < 1e-10);
        matrix::add_adjoint(a);
        CHECK(max_difference(replicate(a), sum) == 0);
      }
    }
  }
}

}  // namespace randdiag::testing
