#include <numbers>

#include "linalg/distributed.hpp"
#include "matrix/columns.hpp"
#include "solver/truth.hpp"
#include "support/catch.hpp"
#include "support/families.hpp"
#include "workflow/checkpoint/migration.hpp"

namespace randdiag::testing {
namespace {

Grid grid_for(Index number) {
  static const std::vector<Grid> grids = all_grids(8);
  return grids[number % grids.size()];
}

/// Q·D·Q\*
Matrix turned(const Matrix& q, const std::function<Complex(Index, Index)>& entry_at) {
  Matrix inner{q.grid(), q.rows(), q.rows()};
  inner.for_each([&](Index row, Index column, Complex& entry) { entry = entry_at(row, column); });
  return linalg::product(Op::none, linalg::product(Op::none, q, Op::none, inner), Op::adjoint, q);
}

Matrix with_levels(const Matrix& q, const std::function<Complex(Index)>& level) {
  return turned(q, [&](Index row, Index column) { return row == column ? level(row) : 0; });
}

/// A real matrix: rotations by angle(0), angle(1), … in its first `pairs` planes, and then ±1.
Matrix rotations(const Matrix& q, Index pairs, const std::function<double(Index)>& angle) {
  return turned(q, [&](Index row, Index column) -> double {
    if (row >= 2 * pairs) return row != column ? 0 : row % 3 == 0 ? 1 : -1;
    if (row / 2 != column / 2) return 0;
    return row == column ? std::cos(angle(row / 2))
                         : static_cast<double>(row - column) * std::sin(angle(row / 2));
  });
}

void check_errors(const Matrix& a, const solver::Eigenpairs& pairs) {
  const TrueErrors errors{replicate(a), pairs};
  const double bound = guaranteed_error(a.rows());
  CHECK(pairs.report.status == Status::ok);
  CHECK(errors.off_diagonal <= bound * errors.norm);
  CHECK(errors.diagonal <= bound * errors.norm);
  CHECK(errors.orthogonality <= bound * std::sqrt(a.rows()));
}

/// How many eigenpairs have no exact conjugate. A real one is its own.
Index count_unpaired(const solver::Eigenpairs& pairs) {
  const Dense u = replicate(pairs.vectors);
  const auto are_conjugate = [&](Index j, Index k) {
    return pairs.values[j] == std::conj(pairs.values[k]) &&
           (u.columns() == 0 ||
            std::ranges::equal(u.view().column(j), u.view().column(k),
                               [](Complex x, Complex y) { return x == std::conj(y); }));
  };
  const std::vector<Index> all = matrix::indices_of({0, std::ssize(pairs.values)});
  return std::ranges::count_if(all, [&](Index j) {
    return pairs.values[j].imag() == 0
               ? !are_conjugate(j, j)
               : std::ranges::none_of(all, [&](Index k) { return are_conjugate(j, k); });
  });
}

Index count_on_cut(const solver::Eigenpairs& pairs) {
  CHECK(std::ranges::is_sorted(pairs.report.phases));
  const Index count = std::ranges::count(pairs.report.phases, -std::numbers::pi);
  CHECK(count == std::ranges::count_if(pairs.values,
                                       [](Complex z) { return std::arg(z) == std::numbers::pi; }));
  return count;
}

}  // namespace

TEST_CASE("degenerate levels of a complex symmetric matrix have real vectors") {
  for (const Index n : {7, 150}) {
    const Bases bases{grid_for(n), n, 1};
    for (const double width : {0.0, 1e-13, 1e-8}) {
      const Matrix a = with_levels(bases.orthogonal, [&](Index k) {
        const auto place = static_cast<double>(k);
        return std::polar(1.0, k < n / 8 ? place : 1 + width * std::sin(place));
      });
      for (const Refine refine : {Refine::window, Refine::full}) {
        CAPTURE(n, width, refine);
        const solver::Eigenpairs pairs =
            solver::diagonalize(a.clone(), {.seed = 1, .refine = refine});
        CHECK(linalg::is_real(pairs.vectors.local()));
        check_errors(a, pairs);
      }
    }
  }
}

TEST_CASE("a real matrix has exact conjugate pairs, and real vectors for its real levels") {
  const std::vector<std::function<double(Index)>> angles{
      [](Index k) { return 1 + static_cast<double>(k % 2); },
      [](Index k) { return std::pow(0.6, k); }};
  for (const Index n : {7, 150}) {
    const Bases bases{grid_for(n + 1), n, 2};
    for (const Index count : {Index{1}, n / 3, n / 2}) {
      for (const auto& angle : angles) {
        CAPTURE(n, count, angle(1));
        const Matrix a = rotations(bases.orthogonal, count, angle);
        const solver::Eigenpairs pairs = solver::diagonalize(a.clone(), {.seed = 1});
        CHECK(count_unpaired(pairs) == 0);
        check_errors(a, pairs);
        CHECK(count_on_cut(pairs) == n - 2 * count - ((n + 2) / 3 - (2 * count + 2) / 3));
      }
    }
    const Matrix a = rotations(bases.orthogonal, n / 3, angles[0]);
    CHECK(count_unpaired(solver::diagonalize(a.clone(), {.seed = 1, .values_only = true})) == 0);
  }
}

TEST_CASE("all copies of -1 are on one side of the cut, also with noise") {
  const Bases bases{grid_for(2), 132, 3};
  for (const double noise : {1e-17, 1e-13, 1e-7}) {
    Matrix a = with_levels(bases.unitary, [](Index k) {
      return k % 2 == 0 ? -1 : std::polar(1.0, static_cast<double>(k));
    });
    add_noise(a, noise, 3);
    for (const bool values_only : {false, true}) {
      CAPTURE(noise, values_only);
      CHECK(count_on_cut(solver::diagonalize(a.clone(), {.seed = 1, .values_only = values_only})) ==
            66);
    }
  }
}

TEST_CASE("stored eigenpairs with a split level are brought to the present form") {
  const Bases bases{grid_for(3), 12, 4};
  const auto level = [](Index k) { return k < 4 ? -1 : std::polar(1.0, static_cast<double>(k)); };
  const Matrix a = with_levels(bases.unitary, level);
  solver::Eigenpairs pairs = solver::diagonalize(a.clone(), {.seed = 1});
  std::vector<Index> order = matrix::indices_of({0, 12});
  std::rotate(order.begin(), order.begin() + 1, order.end());
  matrix::reorder_columns(pairs.vectors, order);
  std::rotate(pairs.values.begin(), pairs.values.begin() + 1, pairs.values.end());
  pairs.values.back().imag(-3e-14);
  REQUIRE(workflow::bring_to_present_form(pairs));
  CHECK(count_on_cut(pairs) == 4);
  check_errors(a, pairs);

  solver::Eigenpairs symmetric =
      solver::diagonalize(with_levels(bases.orthogonal, level), {.seed = 1});
  CHECK(workflow::bring_to_present_form(symmetric));
  matrix::scale_columns(symmetric.vectors, std::vector(12, Complex{0, 1}));
  CHECK_FALSE(workflow::bring_to_present_form(symmetric));
}

TEST_CASE("a cluster of nearly all columns is solved in the memory that is reserved") {
  constexpr Index n = 200;
  const Bases bases{grid_for(0), n, 5};
  const basis::StoredOperator a{with_levels(bases.unitary, [](Index k) {
    return Complex{k == 0 ? -20.0 : 1.0, std::sin(static_cast<double>(k))};
  })};
  const Options options{.seed = 1, .mu = Coefficients{1, 0}};
  const double least =
      solver::choose_route(a.facts(), options, solver::resources_on(a.grid(), 0)).reserved_bytes;
  const solver::Route route =
      solver::choose_route(a.facts(), options, solver::resources_on(a.grid(), least + 1));
  REQUIRE(route.fits());
  check_errors(*a.stored(), solver::diagonalize(a, options, route, {}));
}

}  // namespace randdiag::testing
