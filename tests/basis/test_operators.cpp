#include <numbers>

#include "basis/sector_operator.hpp"
#include "circuits/dense_spins.hpp"
#include "circuits/schedule.hpp"
#include "matrix/columns.hpp"
#include "models/model.hpp"
#include "solver/diagonalize.hpp"
#include "support/catch.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

/// Another operator, with every ability taken away but to apply itself.
class OnlyApplies final : public Operator {
 public:
  explicit OnlyApplies(const Operator& inner)
      : Operator{inner.grid(), inner.facts()}, inner_{inner} {}

  void apply(Matrix& states) const override { inner_.apply(states); }
  [[nodiscard]] Matrix matrix() const override {
    throw Error{Failure::internal, "the matrix was formed"};
  }

 private:
  const Operator& inner_;
};

circuits::Gate random_gate(std::vector<int> sites, std::vector<int> levels, RandomStream& stream) {
  circuits::Gate gate{std::move(sites), std::move(levels)};
  const Dense entries = dense_gaussian(gate.dimension(), gate.dimension(), stream);
  for (Index j = 0; j < entries.rows(); ++j) {
    for (Index i = 0; i < entries.rows(); ++i)
      gate.matrix()(i, j) = entries(i, j) + std::conj(entries(j, i));
  }
  return circuits::evolution(gate, 1);
}

}  // namespace

TEST_CASE("sites are guessed only for a plain basis of size 2^L") {
  CHECK(Basis{8}.assuming_spins().sites() == 3);
  CHECK_FALSE(Basis{6}.assuming_spins().sites());
  CHECK_FALSE(Basis{1}.assuming_spins().sites());
  CHECK(Basis::chain({4, 2}).assuming_spins().sites() == 2);
  CHECK(Basis::chain({3, 2, 5}).stride(0) == 10);
  CHECK(fails_with(Failure::bad_input, "2^63", [] { Basis::spins(63); }));
}

TEST_CASE("a schedule on sites of any dimension is the product of its gates") {
  RandomStream stream{{}, "gates"};
  const circuits::Gate left = random_gate({0, 1}, {3, 2}, stream);
  const circuits::Gate middle = random_gate({1}, {2}, stream);
  const circuits::Gate ends = random_gate({2, 0}, {4, 3}, stream);
  Dense of_ends{24, 24};
  for (Index j = 0; j < 24; ++j) {
    for (Index i = 0; i < 24; ++i) {
      if (i / 4 % 2 == j / 4 % 2)
        of_ends(i, j) = ends.matrix()(i % 4 * 3 + i / 8, j % 4 * 3 + j / 8);
    }
  }
  const Dense of_middle = kron(kron(dense_identity(3), Dense{middle.matrix()}), dense_identity(4));
  const Dense expected =
      times(of_ends, times(of_middle, kron(Dense{left.matrix()}, dense_identity(4))));

  circuits::Schedule schedule{Basis::chain({3, 2, 4})};
  for (const circuits::Gate& gate : {left, middle, ends})
    schedule.steps.emplace_back(circuits::GateLayer{gate, {gate.sites()}});
  for (const Grid& grid : all_grids(3)) {
    CHECK(max_difference(replicate(circuits::compile(schedule, grid)->matrix()), expected) < 1e-14);
  }
  schedule.steps.emplace_back(circuits::GateLayer{middle, {{2}}});
  CHECK(fails_with(Failure::bad_input, "4 levels",
                   [&] { circuits::compile(schedule, Grid{MPI_COMM_WORLD}); }));
}

TEST_CASE("a sector's operator is the projected block") {
  constexpr Index n = 32;
  Sector odd{"flip=-1", n / 2};
  Dense states{n, n / 2};
  for (Index k = 0; k < n; ++k) {
    odd.states.push_back(k);
    odd.places.push_back(std::min(k, n - 1 - k));
    odd.amplitudes.emplace_back(0, (k < n / 2 ? 1 : -1) / std::numbers::sqrt2);
    states(k, odd.places[k]) = odd.amplitudes[k];
  }
  const models::Model model{
      {.model = "kicked-ising", .sites = 5, .parameters = {{"field", 0}, {"disorder", 0}}}};
  for (const Grid& grid : all_grids(2)) {
    const std::shared_ptr<const Operator> whole = model.build(grid);
    const Dense block =
        linalg::product(Op::adjoint, states, Op::none, times(replicate(whole->matrix()), states));
    const auto part = basis::stepped_block(grid, whole, whole->basis().within(odd));
    CHECK(max_difference(replicate(part->matrix()), block) < 1e-14);
    CHECK(part->facts().leak < 1e-15);
    CHECK(solver::diagonalize(*part, {.seed = 1}).report.unitary);

    Matrix projected{grid, n / 2, n / 2};
    CHECK(basis::project(whole->matrix(), std::sqrt(n), odd, &projected) < 1e-15);
    CHECK(max_difference(replicate(projected), block) < 1e-14);
  }
}

TEST_CASE("the checks need only apply, and agree with those on the entries") {
  for (const Grid& grid : all_grids(4)) {
    INFO(describe(grid));
    const auto circuit = models::Model{{.model = "floquet", .sites = 6}}.build(grid);
    const OnlyApplies applied{*circuit};
    const basis::StoredOperator entries{circuit->matrix()};
    solver::Eigenpairs pairs = solver::diagonalize(entries, {.seed = 1});
    CHECK(solver::check_traces(applied, pairs.values).relative < 1e-14);
    CHECK(solver::assess(applied).distance_from_unitary < 1e-14);
    CHECK(solver::deciding_error(
              solver::check_eigenpairs(applied, pairs.values, pairs.vectors, Check::estimate), 64) <
          1e-14);

    pairs.values[3] *= std::polar(1.0, 1e-6);
    CHECK(std::abs(solver::check_traces(applied, pairs.values).relative /
                       solver::check_traces(entries, pairs.values).relative -
                   1) < 1e-6);
    pairs.vectors.for_each(
        [](Index row, Index column, Complex& entry) { entry += 1e-8 * std::sin(row * column); });
    for (const Index count : {10, 64}) {
      const Matrix some = matrix::select_columns(pairs.vectors, Range{0, count});
      const auto values = std::span{pairs.values}.first(count);
      const ErrorMeasure truth = solver::check_eigenpairs(entries, values, some, Check::exact);
      for (const Check check : {Check::exact, Check::estimate}) {
        const ErrorMeasure error = solver::check_eigenpairs(applied, values, some, check);
        const double within = check == Check::exact ? 1e-6 : 0.4;
        CHECK(std::abs(solver::deciding_error(error, count) / solver::deciding_error(truth, count) -
                       1) < within);
        CHECK(std::abs(error.eigenvalues / truth.eigenvalues - 1) < within);
        CHECK(std::abs(*error.orthogonality / *truth.orthogonality - 1) < within);
      }
    }
  }
}
