#include <numbers>

#include "core/messages.hpp"
#include "matrix/columns.hpp"
#include "matrix/random_matrix.hpp"
#include "models/haar.hpp"
#include "solver/check/check.hpp"
#include "solver/ordering.hpp"
#include "solver/real_axis.hpp"
#include "solver/truth.hpp"
#include "support/catch.hpp"
#include "support/families.hpp"
#include "support/faulty_solver.hpp"

namespace randdiag::testing {
namespace {

Grid grid() { return Grid{MPI_COMM_WORLD}.with_block(8); }
Matrix unitary(Index n, std::uint64_t seed = 0) { return models::haar_matrix(grid(), {n, seed}); }

/// I + size·(the shift by one place, which is nilpotent).
Matrix jordan(Index n, double size) {
  Matrix a = matrix::identity(grid(), n);
  a.for_each(
      [&](Index row, Index column, Complex& entry) { entry += column == row + 1 ? size : 0; });
  return a;
}

bool mentions(const std::vector<std::string>& warnings, const std::string& words) {
  return warnings.size() == 1 && as_flags(warnings.front()).find(words) != std::string::npos;
}

}  // namespace

TEST_CASE("both checks report the true errors") {
  const basis::StoredOperator a{unitary(150)};
  const Dense whole = replicate(*a.stored());
  for (const Check check : {Check::exact, Check::estimate}) {
    const auto check_figures = [&](const solver::Eigenpairs& pairs, const ErrorMeasure& error) {
      const TrueErrors truth{whole, pairs};
      // The exact check and the truth differ by their own rounding alone.
      const auto slack = [&](double figure) {
        return check == Check::exact ? machine_epsilon * truth.norm : 0.25 * figure;
      };
      CHECK(std::abs(*error.off_diagonal - truth.off_diagonal) < slack(truth.off_diagonal));
      CHECK(std::abs(*error.orthogonality - truth.orthogonality) < slack(truth.orthogonality));
      CHECK(std::abs(error.relative * truth.norm / *error.off_diagonal - 1) < 1e-12);
    };
    for (const Refine refine : {Refine::none, Refine::window}) {
      solver::Eigenpairs pairs =
          solver::diagonalize(a, {.seed = 1, .refine = refine, .check = check});
      check_figures(pairs, pairs.report.error);
      add_noise(pairs.vectors, 1e-8, 1);
      check_figures(pairs, solver::check_eigenpairs(a, pairs.values, pairs.vectors, check));
    }
  }
}

TEST_CASE("every check notices a spoiled result") {
  const basis::StoredOperator a{unitary(40)};
  const solver::Eigenpairs pairs = solver::diagonalize(a, {.seed = 2});
  std::vector<Complex> moved = pairs.values;
  moved[3] *= std::polar(1.0, 1e-6);
  Matrix stretched = pairs.vectors.clone();
  for (Complex& entry : stretched.local_entries()) entry *= 1 + 1e-6;
  const Matrix few = matrix::select_columns(pairs.vectors, Range{2, 5});
  for (const Check check : {Check::exact, Check::estimate}) {
    const auto error = [&](std::span<const Complex> values, const Matrix& vectors) {
      return solver::deciding_error(solver::check_eigenpairs(a, values, vectors, check),
                                    vectors.columns());
    };
    CHECK(error(pairs.values, pairs.vectors) < 1e-14);
    CHECK(error(std::span{pairs.values}.subspan(2, 5), few) < 1e-14);
    CHECK(error(moved, pairs.vectors) > 1e-7);
    CHECK(error(std::span{moved}.subspan(2, 5), few) > 1e-7);
    CHECK(error(pairs.values, stretched) > 1e-6);
  }
  CHECK(solver::check_traces(a, pairs.values).relative < 1e-14);
  CHECK(solver::check_traces(a, moved).relative > 1e-7);
  moved[3] = NAN;
  CHECK(solver::deciding_error(solver::check_traces(a, moved), 40) == HUGE_VAL);
}

TEST_CASE("a clearly non-normal matrix is refused before the eigensolve") {
  for (const bool values_only : {false, true}) {
    for (const basis::StoredOperator& a :
         {basis::StoredOperator{matrix::gaussian_matrix(grid(), 60, 60, {1}, "general")},
          basis::StoredOperator{jordan(60, 1)}}) {
      std::string phase;
      CHECK(fails_with(Failure::refused, "--tolerance", [&] {
        solver::diagonalize(a, {.seed = 1, .values_only = values_only},
                            {.on_phase = [&](std::string_view name) { phase = name; }});
      }));
      CHECK(phase == "screen");
    }
  }
}

TEST_CASE("each outcome names its true cause") {
  const auto solve = [](Matrix a, Options options) {
    options.seed = 5;
    return solver::diagonalize(std::move(a), options).report;
  };
  const Report faint = solve(jordan(30, 1e-7), {});
  CHECK(faint.status == Status::approximate);
  CHECK(mentions(faint.warnings, "the input, not the solver"));
  CHECK(mentions(faint.warnings, "not small beside the spread"));
  CHECK(fails_with(Failure::refused, "not normal",
                   [&] { solve(jordan(30, 1e-7), {.tolerance = 2e-8}); }));

  const Bases bases{grid(), 30, 1};
  const auto blind = [&](double tilt) {
    return solve(hard_family("five values").sample(bases).matrix,
                 {.mu = Coefficients{1, tilt}, .refine = Refine::none});
  };
  CHECK(mentions(blind(1e-8).warnings, "--refine none"));
  CHECK(fails_with(Failure::internal, "--refine none", [&] { blind(0); }));
  CHECK(
      fails_with(Failure::internal, "rounding", [&] { solve(unitary(30), {.tolerance = 1e-18}); }));
}

TEST_CASE("the first entry that is not finite is named") {
  Matrix a = unitary(20);
  a.for_each([](Index row, Index column, Complex& entry) {
    if (row == 17 && column == 9) entry = {0, NAN};
    if (row == 19 && column == 2) entry = HUGE_VAL;
  });
  CHECK(fails_with(Failure::bad_input, "NaN at row 17, column 9",
                   [&] { solver::diagonalize(a.clone()); }));
}

TEST_CASE("norms at the ends of a double's range are solved") {
  for (const double scale : {1e-300, 1e300}) {
    Matrix a = unitary(20);
    for (Complex& entry : a.local_entries()) entry *= scale;
    const solver::Eigenpairs pairs = solver::diagonalize(std::move(a), {.seed = 1});
    CHECK(pairs.report.status == Status::ok);
    for (const Complex value : pairs.values) CHECK(std::abs(std::abs(value) / scale - 1) < 1e-14);
  }
}

TEST_CASE("a solve survives a faulty backend, and says so") {
  const basis::StoredOperator a{unitary(140)};
  const std::vector<Complex> expected = solver::diagonalize(a, {.seed = 1}).values;
  for (const auto& [fault, values_only] :
       {std::pair{Fault::repeated_vector, false}, {Fault::wrong_value, true}}) {
    const FaultySolver faulty{fault};
    const solver::Eigenpairs pairs =
        solver::diagonalize(a, {.seed = 2, .values_only = values_only}, {.first_solver = &faulty});
    CHECK(pairs.report.status == Status::ok);
    CHECK(mentions(pairs.report.warnings, "elpa2 backend failed"));
    CHECK(pairs.report.backend != Backend::elpa2);
    CHECK(spectrum_distance(pairs.values, expected) < 1e-12);
  }
}

TEST_CASE("a level just at the limit of the cut stays whole, and one beyond it is not moved") {
  for (int step = 0; step <= 100; ++step) {
    std::vector<Complex> values{{-1, 1e-16}, {-1, -1e-16}, {-1, -1e-9}};
    for (int copy = 0; copy < 8; ++copy) values.emplace_back(-1, -(3 * step + copy) * 1e-15);
    solver::put_on_cut(values, std::vector<double>(values.size()));
    const auto is_above = [](Complex value) { return std::arg(value) > 0; };
    CHECK((is_above(values[0]) && is_above(values[1])));
    CHECK(values[2].imag() == -1e-9);
    CHECK(std::count_if(values.begin() + 3, values.end(), is_above) % 8 == 0);
  }
}

TEST_CASE("a cluster is put on the cut only if it lies across it, and far from other levels") {
  const auto moved = [](std::vector<Complex> values) {
    return solver::put_on_cut(values, std::vector<double>(values.size()));
  };
  CHECK(std::abs(moved({{-1, 3e-11}, {-1, 0}, {-1, -4e-11}, {-1, 1e-8}}) - 5e-11) < 1e-24);
  CHECK(std::abs(moved({{-5, 3e-10}, {-5, 0}, {-5, -4e-10}, {-1, 2e-10}}) - 5e-10) < 1e-23);
  CHECK(moved({{-1, 3e-11}, {-1, -4e-11}}) == 0);
  CHECK(moved({{-1, -1e-11}, {-1, -3e-11}, {-1, -4e-11}}) == 0);
  CHECK(moved({{-1, 3e-11}, {-1, 1e-11}, {-2, -4e-11}}) == 0);
  CHECK(moved({{-1, 3e-11}, {-1, 1e-11}, {-1, -4e-11}, {-1, 2e-10}}) == 0);
  CHECK(moved({{1, 3e-11}, {1, 1e-11}, {1, -4e-11}}) == 0);
}

TEST_CASE("rounding decides neither the cut nor a tie of real parts") {
  const double pi = std::numbers::pi;
  const std::vector<double> none(4);
  std::vector<Complex> circle{{0, -1}, {-1, -1e-15}, {0, 1}, {-1, 1e-15}};
  solver::put_on_cut(circle, none);
  const solver::Ordering by_phase = solver::order_eigenvalues(circle, none);
  CHECK(by_phase.order == std::vector<Index>{1, 3, 2, 0});
  CHECK(by_phase.phases == std::vector{-pi, -pi, -pi / 2, pi / 2});

  const std::vector<Complex> plane{{1, 2}, {1 + 1e-15, -2}, {-3, 9}, {1 + 1e-9, -5}};
  CHECK(solver::order_eigenvalues(plane, none).order == std::vector<Index>{2, 1, 0, 3});
  CHECK(solver::order_eigenvalues(plane, std::vector(4, 2e-9)).order ==
        std::vector<Index>{2, 3, 1, 0});
}

}  // namespace randdiag::testing
