#include <numbers>

#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "models/model.hpp"
#include "solver/filter/band.hpp"
#include "solver/filter/filter.hpp"
#include "solver/filter/series.hpp"
#include "support/catch.hpp"
#include "support/families.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {
namespace {

using solver::filter::Levels;

std::unique_ptr<Operator> circuit(const Grid& grid, Index sites) {
  return models::Model{{.model = "floquet", .sites = sites}}.build(grid);
}

std::vector<Complex> schur_values(const Operator& a) {
  Dense entries = replicate(a.matrix());
  linalg::schur(entries);
  std::vector<Complex> values;
  for (Index k = 0; k < entries.rows(); ++k) values.push_back(entries(k, k));
  return values;
}

/// Level `to` becomes a copy of level `from`, with all that belongs to it.
void copy_level(Levels& levels, Index from, Index to) {
  levels.list[to] = levels.list[from];
  for (std::optional<Matrix>* columns : {&levels.coefficients, &levels.sketches}) {
    if (!*columns) continue;
    const Dense all = replicate(**columns);
    (*columns)->for_each([&](Index row, Index column, Complex& entry) {
      if (column == to) entry = all(row, from);
    });
  }
}

/// The level nearest above the phase 0.
Index middle(const Levels& levels) { return levels.between(0, 0).first; }

void miss_one(Levels& levels) {
  for (Index k = middle(levels); k + 1 < levels.count(); ++k) copy_level(levels, k + 1, k);
  levels.list.pop_back();
}

/// The count stays right.
void miss_one_and_double_another(Levels& levels) {
  copy_level(levels, middle(levels), middle(levels) + 1);
}

/// Nothing near the phase 0 is missed.
void double_one(Levels& levels) {
  for (Index k = levels.count() - 1; k > middle(levels); --k) copy_level(levels, k - 1, k);
}

void move_one(Levels& levels) { levels.list[middle(levels)].offset += 1e-8; }

/// 0 if the filter does not give up.
int passes_until_unresolved(const std::function<void()>& solve) {
  try {
    solve();
  } catch (const solver::filter::Unresolved& unresolved) {
    return unresolved.effort.passes;
  }
  return 0;
}

/// Moves each entry down by one, and the last to the top with a phase. It has only a local product.
class Shift final : public basis::MatrixFreeOperator {
 public:
  static constexpr double twist = 0.3;

  Shift(const Grid& grid, Index size)
      : basis::MatrixFreeOperator{grid,
                                  {.basis = Basis{size},
                                   .kind = basis::OperatorKind::unitary,
                                   .cost = {.per_entry = 1, .applies_directly = true}}} {}

  void apply_to(View<Complex> columns) const override {
    for (Index j = 0; j < columns.columns; ++j) {
      const std::span<Complex> column = columns.column(j);
      std::rotate(column.begin(), column.end() - 1, column.end());
      column.front() *= std::polar(1.0, twist);
    }
  }
};

/// xₜ₊₁ = 2·cos(angle)·xₜ − xₜ₋₁, where entry i has the angle i + 1.
struct ThreeTerms final : solver::filter::Recurrence {
  static constexpr Index size = 5;

  struct Step final : basis::Stepper {
    void step(std::span<basis::StateRow> rows, parallel::ThreadPool& pool,
              const Visitor& visit) override {
      visit_all(rows.first(size), pool, visit);
      for (Index i = 0; i < size; ++i) {
        for (Index lane = 0; lane < basis::StateRow::width; ++lane) {
          Complex& now = rows[i].lanes[lane];
          Complex& before = rows[size + i].lanes[lane];
          before = std::exchange(now, 2 * std::cos(i + 1) * now - before);
        }
      }
    }
  };

  [[nodiscard]] Index rows() const override { return 2 * size; }
  [[nodiscard]] std::unique_ptr<basis::Stepper> stepper() const override {
    return std::make_unique<Step>();
  }
  [[nodiscard]] Complex eigenvalue(long double angle) const override {
    return std::cos(static_cast<double>(angle));
  }
};

}  // namespace

TEST_CASE("the filter solves an operator that has only a local product") {
  constexpr Index n = 150;
  std::vector<Complex> roots(n);
  for (Index k = 0; k < n; ++k) {
    roots[k] = std::polar(1.0, (Shift::twist + 2 * std::numbers::pi * static_cast<double>(k)) / n);
  }
  const solver::Eigenpairs pairs =
      solver::diagonalize(Shift{Grid{MPI_COMM_WORLD}, n}, {.seed = 1, .method = Method::filter});
  CHECK(spectrum_distance(pairs.values, roots) < 1e-13);
  const Dense u = replicate(pairs.vectors);
  for (Index k = 0; k < n; ++k) {
    CHECK(std::abs(u(0, k) - pairs.values[k] * u(1, k)) < 1e-13);
    CHECK(std::abs(n * std::norm(u(0, k)) - 1) < 1e-10);
  }
}

TEST_CASE("a series goes on from its saved lanes, also if it carries an earlier step") {
  const solver::filter::Layout layout{Grid{MPI_COMM_WORLD}};
  const ThreeTerms recurrence;
  const auto after_three_steps = [&](solver::filter::Series& series) {
    series.for_each_tile([](Index, solver::filter::Lanes& lanes) {
      lanes.step_and_sum(std::vector<Complex>(3), basis::Stepper::visit_nothing);
    });
    return series.as_matrix();
  };
  solver::filter::Series first{layout, recurrence, {Basis{ThreeTerms::size}}, 2, {1}, "test"};
  solver::filter::Series second{layout, recurrence, {Basis{ThreeTerms::size}}, 2, {2}, "test"};
  const Dense start = replicate(first.as_matrix());
  second.assign(after_three_steps(first));
  const Dense end = replicate(after_three_steps(second));
  for (Index lane = 0; lane < 8; ++lane) {
    for (Index i = 0; i < ThreeTerms::size; ++i) {
      const Complex factor = end(i, lane) / start(i, lane);
      CHECK(std::abs(factor - std::sin(7 * (i + 1)) / std::sin(i + 1)) < 1e-12);
    }
  }
}

TEST_CASE("the filter gives LAPACK's eigenvalues, and orthonormal eigenvectors, on any grid") {
  for (const Grid& grid : all_grids(5)) {
    for (const Index sites : {2, 7}) {
      INFO(describe(grid) << ", sites " << sites);
      const std::unique_ptr<Operator> a = circuit(grid, sites);
      const solver::Eigenpairs pairs =
          solver::diagonalize(*a, {.seed = 3, .method = Method::filter});
      const double bound = guaranteed_error(a->size()) * std::sqrt(a->size());
      CHECK(pairs.report.method == Method::filter);
      CHECK(pairs.vectors.grid().shape() == grid.shape());
      CHECK(std::ranges::is_sorted(pairs.report.phases));
      CHECK(spectrum_distance(pairs.values, schur_values(*a)) < bound);

      const Dense u = replicate(pairs.vectors);
      Dense residual = linalg::product(Op::none, replicate(a->matrix()), Op::none, u);
      Dense overlaps = linalg::product(Op::adjoint, u, Op::none, u);
      for (Index k = 0; k < u.columns(); ++k) {
        overlaps(k, k) -= 1;
        for (Index i = 0; i < u.rows(); ++i) residual(i, k) -= pairs.values[k] * u(i, k);
      }
      CHECK(std::sqrt(linalg::sum_of_squares(residual.entries())) < bound);
      CHECK(std::sqrt(linalg::sum_of_squares(overlaps.entries())) < bound);
    }
  }
}

TEST_CASE("a missed, doubled or moved eigenvalue is found with eigenvectors") {
  const Grid grid{MPI_COMM_WORLD};
  const std::unique_ptr<Operator> a = circuit(grid, 8);
  const std::vector<Complex> truth = schur_values(*a);
  for (const bool is_arc : {false, true}) {
    INFO("arc " << is_arc);
    Options options{.method = Method::filter};
    if (is_arc) {
      options.near = 0;
      options.count = 6;
    }
    const solver::Route route =
        solver::choose_route(a->facts(), options, solver::resources_on(grid));
    const auto solve = [&](const solver::filter::Limits& limits) {
      return solver::filter::solve(*a, options, route, {}, {.n = a->size(), .seed = 1}, limits);
    };
    CHECK(solve({}).report.passes == 1);
    // A repair would be more work than this, so the fault ends the solve.
    const double one_attempt = 1.3 * route.work;
    for (const auto& fault : {miss_one, miss_one_and_double_another, double_one, move_one}) {
      CHECK(passes_until_unresolved([&] { solve({one_attempt, fault}); }) == 1);
    }

    int attempts = 0;
    const auto once = [&](Levels& levels) {
      if (attempts++ == 0) miss_one_and_double_another(levels);
    };
    const solver::Eigenpairs repaired = solve({.tamper = once});
    CHECK(repaired.report.passes == 2);
    std::vector<Complex> nearest = truth;
    std::ranges::sort(nearest, {}, [](Complex value) { return -value.real(); });
    nearest.resize(options.count.value_or(a->size()));
    CHECK(spectrum_distance(repaired.values, nearest) < 1e-13);
  }
}

TEST_CASE("a thinned series finds the same faults") {
  const Grid grid{MPI_COMM_WORLD};
  const std::unique_ptr<Operator> a = circuit(grid, 13);
  const Options options{.method = Method::filter, .near = 0, .count = 6};
  const solver::Route route = solver::choose_route(a->facts(), options, solver::resources_on(grid));
  for (const auto& fault : {miss_one, miss_one_and_double_another}) {
    const auto spoil = [&](Levels& levels) {
      CHECK(levels.design.stride() > 1);
      fault(levels);
    };
    const auto solve = [&] {
      solver::filter::solve(*a, options, route, {}, {.n = a->size(), .seed = 1},
                            {1.3 * route.work, spoil});
    };
    CHECK(passes_until_unresolved(solve) == 1);
  }
}

TEST_CASE("a partial band gives a single step its exact phase in every bin") {
  const solver::filter::Design design{.bins = 1000, .arcs = {0, 125}};
  const solver::filter::Band band{design, {-530, 90}};
  REQUIRE(!band.is_whole());
  const auto response = [&](Index bin) {
    const Range times{-7777, 1};
    const solver::filter::Band::Spread spread = band.spread(times);
    const auto root = [](Index part, Index whole) {
      return std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(part % whole) /
                                 static_cast<double>(whole));
    };
    Complex sum = 0;
    for (Index k = 0; k < spread.weights.columns(); ++k) {
      sum += spread.weights(0, k) * root(band.slot_of(bin) * (spread.first_slot + k), band.slots());
    }
    return sum * band.corrections()[band.slot_of(bin)] * band.phase(times.first) *
           root(-bin * times.first, design.bins);
  };
  for (Index bin = -530; bin < -440; ++bin) CHECK(std::abs(response(bin) - 1.0) < 5e-15);
}

}  // namespace randdiag::testing
