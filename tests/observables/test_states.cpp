#include <cmath>
#include <numbers>

#include "linalg/distributed.hpp"
#include "linalg/local.hpp"
#include "matrix/columns.hpp"
#include "matrix/random_matrix.hpp"
#include "matrix/regions.hpp"
#include "observables/effective_hamiltonian.hpp"
#include "observables/observer.hpp"
#include "observables/product_state.hpp"
#include "observables/spectral_operator.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

double distance(const std::vector<double>& a, const std::vector<double>& b) {
  if (a.size() != b.size()) return HUGE_VAL;
  double sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += std::abs(a[k] - b[k]);
  return sum;
}

/// Of `states`, which come in two slices, after `skipped` eigenvectors that never come.
observables::Observations observed(const observables::ObservableOptions& options,
                                   const Basis& basis, const Matrix& states, Index skipped = 0) {
  const observables::ObservableSet set{options, basis};
  Spectrum spectrum{basis};
  for (Index k = 0; k < basis.size(); ++k) spectrum.values.push_back(std::polar(1.0, -0.1 * k));
  observables::Observer observer{set, states.grid().all()};
  observer.take(spectrum, {skipped, matrix::select_columns(states, Range{0, 1})});
  observer.take(spectrum,
                {skipped + 1, matrix::select_columns(states, Range{1, states.columns() - 1})});
  return std::move(observer).finish(spectrum);
}

std::vector<double> part(const std::vector<double>& values, Range range) {
  return {values.begin() + range.first, values.begin() + range.end()};
}

}  // namespace

TEST_CASE("the entropy cuts an odd chain after its shorter half") {
  const double amplitude = 1 / std::numbers::sqrt2;
  Dense states{8, 3};
  states(0b100, 0) = 1;
  states(0b000, 1) = states(0b110, 1) = amplitude;  // A Bell pair across the cut.
  states(0b000, 2) = states(0b011, 2) = amplitude;  // And one beside it.
  for (const Grid& grid : all_grids(2)) {
    INFO(describe(grid));
    const observables::Observations found = observed(
        {.names = {"entropy", "ipr"}, .paulis = {"Z0"}}, Basis{8}, distribute(grid, states), 2);
    CHECK(distance(part(found.arrays.at("entropy"), {2, 3}), {0, std::log(2), 0}) < 1e-14);
    CHECK(distance(part(found.arrays.at("ipr"), {2, 3}), {1, 0.5, 0.5}) < 1e-14);
    CHECK(distance(part(found.arrays.at("expectation_Z0"), {2, 3}), {-1, 0, 1}) < 1e-14);
    CHECK(std::isnan(found.arrays.at("ipr")[1]));
    CHECK(std::abs(found.numbers.at("ipr") - 2.0 / 3) < 1e-14);
  }
  CHECK(fails_with(Failure::bad_input, "not 6",
                   [] { observables::ObservableSet({.names = {"entropy"}}, Basis{6}); }));
}

TEST_CASE("the entropy follows the basis: its levels, and the chain around a sector") {
  const double amplitude = 1 / std::numbers::sqrt2;
  const Grid grid{MPI_COMM_WORLD};
  Dense mixed{6, 2};
  mixed(0, 0) = mixed(2, 0) = amplitude;  // |00⟩ + |10⟩, with three levels on site 0.
  mixed(0, 1) = mixed(5, 1) = amplitude;  // |00⟩ + |21⟩
  const auto of_mixed =
      observed({.names = {"entropy"}}, Basis::chain({3, 2}), distribute(grid, mixed));
  CHECK(distance(part(of_mixed.arrays.at("entropy"), {0, 2}), {0, std::log(2)}) < 1e-14);

  // The even states under the flip of two spins are Bell pairs, and not the states of one spin.
  const Basis even = Basis::spins(2).within(
      {"flip=1", 2, {0, 1, 2, 3}, {0, 1, 1, 0}, std::vector<Complex>(4, amplitude)});
  const auto of_even =
      observed({.names = {"entropy"}, .paulis = {"Z0Z1"}}, even, matrix::identity(grid, 2));
  CHECK(distance(of_even.arrays.at("entropy"), {std::log(2), std::log(2)}) < 1e-14);
  CHECK(distance(of_even.arrays.at("expectation_Z0Z1"), {1, -1}) < 1e-14);
}

TEST_CASE("a spin precesses in a field") {
  // U = exp(−0.3i·Z₀) on two sites, at more times than one panel holds.
  const Complex up = std::polar(1.0, -0.3);
  const Spectrum spectrum{Basis::spins(2), {up, up, std::conj(up), std::conj(up)}};
  std::vector<Index> times;
  std::vector<double> expected;
  for (Index t = 0; t < 300; ++t) {
    times.push_back(t);
    expected.push_back(std::sin(0.6 * static_cast<double>(t)));
  }
  for (const Grid& grid : all_grids(3)) {
    INFO(describe(grid));
    const observables::ObservableSet set{
        {.paulis = {"Y0", "Y1"}, .initial_state = "+l", .given_times = times}, spectrum.basis};
    observables::Observer observer{set, grid.all()};
    observer.take(spectrum, {0, matrix::identity(grid, 4)});
    const observables::NamedArrays curves = std::move(observer).finish(spectrum).curves;
    CHECK(distance(curves.at("evolution_Y0"), expected) < 1e-11);
    CHECK(distance(curves.at("evolution_Y1"), std::vector<double>(300, -1)) < 1e-11);
  }
}

TEST_CASE("a product state has one letter a site, or a pattern") {
  const std::vector<int> spins(5, 2);
  CHECK(observables::ProductState{"01...", spins}.amplitude(0b01010) == 1.0);
  CHECK(fails_with(Failure::bad_input, "write 01...", [&] {
    return observables::ProductState{"01", spins};
  }));
  CHECK(fails_with(Failure::bad_input, "not a product", [&] {
    return observables::ProductState{"ud", spins};
  }));
  CHECK(fails_with(Failure::bad_input, "not a product", [&] {
    return observables::ProductState{"...", spins};
  }));
}

TEST_CASE("levels above 9 need commas, but for a single site") {
  CHECK(observables::ProductState{"21", {3, 20}}.amplitude(2 * 20 + 1) == 1.0);
  CHECK(observables::ProductState{"2,13", {3, 20}}.amplitude(2 * 20 + 13) == 1.0);
  CHECK(observables::ProductState{"12,...", {20, 20}}.amplitude(12 * 20 + 12) == 1.0);
  CHECK(observables::ProductState{"12", {20}}.amplitude(12) == 1.0);
  CHECK(fails_with(Failure::bad_input, "commas", [] {
    return observables::ProductState{"213", {3, 20}};
  }));
  CHECK(fails_with(Failure::bad_input, "0 to 2", [] {
    return observables::ProductState{"30", {3, 20}};
  }));
  CHECK(fails_with(Failure::bad_input, "0 to 2", [] {
    return observables::ProductState{"+0", {3, 20}};
  }));
  CHECK(fails_with(Failure::bad_input, "not a product", [] {
    return observables::ProductState{"0,-1", {3, 3}};
  }));
}

TEST_CASE("the effective Hamiltonian has the eigenpairs, and is exactly Hermitian") {
  constexpr Index n = 37;
  std::vector<double> energies;
  for (Index k = 0; k < n; ++k) energies.push_back(std::sin(static_cast<double>(k)));
  const Spectrum spectrum{Basis{n}, {energies.begin(), energies.end()}};
  for (const Grid& grid : all_grids(4)) {
    INFO(describe(grid));
    Matrix vectors = matrix::gaussian_matrix(grid, n, n, {}, "vectors");
    linalg::orthogonalize(vectors);
    const Matrix h = observables::effective_hamiltonian(vectors, energies);
    Matrix scaled = vectors.clone();
    scaled.for_each([&](Index, Index column, Complex& entry) { entry *= energies[column]; });
    CHECK(max_difference(replicate(h), replicate(linalg::transposed(Op::adjoint, h))) == 0);
    CHECK(max_difference(replicate(linalg::product(Op::none, h, Op::none, vectors)),
                         replicate(scaled)) < 1e-14);

    const observables::SpectralOperator spectral{spectrum, vectors};
    Matrix applied = matrix::identity(grid, n);
    spectral.apply(applied);
    CHECK(max_difference(replicate(applied), replicate(h)) < 1e-14);
    CHECK(max_difference(replicate(spectral.matrix()), replicate(h)) < 1e-14);
  }
}

TEST_CASE("slices of any width, on a grid of their own, give what one slice gives") {
  const Basis basis{64};
  const observables::ObservableSet set{{.names = {"entropy", "ipr"}, .paulis = {"X0Y1"}}, basis};
  Spectrum spectrum{basis};
  for (Index k = 0; k < 21; ++k) spectrum.values.push_back(std::polar(1.0, -3 - 0.01 * k));
  Matrix states = matrix::gaussian_matrix(Grid{MPI_COMM_WORLD}, 64, 21, {}, "states");
  states.for_each([](Index, Index, Complex& entry) { entry /= 12; });
  observables::Observer at_once{set, world()};
  at_once.take(spectrum, {0, states});
  const observables::Observations expected = std::move(at_once).finish(spectrum);

  const Matrix tall = matrix::redistribute(states, Grid{MPI_COMM_WORLD, {world().size(), 1}, 128});
  observables::Observer sliced{set, world()};
  for (const Range slice : {Range{0, 1}, Range{1, 0}, Range{1, 13}, Range{14, 7}}) {
    sliced.take(spectrum, {slice.first, matrix::select_columns(tall, slice)});
  }
  const observables::Observations found = std::move(sliced).finish(spectrum);
  REQUIRE(expected.arrays.size() == 3);
  for (const auto& [name, values] : expected.arrays) {
    CHECK((values.size() == 21 && distance(values, found.arrays.at(name)) < 1e-12));
  }
  for (const auto& [name, value] : expected.numbers) {
    CHECK(std::abs(value - found.numbers.at(name)) < 1e-13);
  }
}
