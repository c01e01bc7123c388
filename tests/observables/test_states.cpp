#include <cmath>
#include <numbers>

#include "randdiag/linalg/distributed.hpp"
#include "randdiag/linalg/local.hpp"
#include "randdiag/matrix/random_matrix.hpp"
#include "randdiag/observables/effective_hamiltonian.hpp"
#include "randdiag/observables/evolution.hpp"
#include "randdiag/observables/spectral_operator.hpp"
#include "randdiag/observables/states.hpp"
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

}  // namespace

TEST_CASE("the entropy cuts an odd chain after its shorter half") {
  const double amplitude = 1 / std::numbers::sqrt2;
  Dense states{8, 3};
  states(0b100, 0) = 1;
  states(0b000, 1) = states(0b110, 1) = amplitude;  // A Bell pair across the cut.
  states(0b000, 2) = states(0b011, 2) = amplitude;  // And one beside it.
  for (const Grid& grid : all_grids(2)) {
    INFO(describe(grid));
    const StateObservables measured =
        measure_states(distribute(grid, states), {true, true, {PauliString::parse("Z0", 3)}});
    CHECK(distance(measured.entropy, {0, std::log(2), 0}) < 1e-14);
    CHECK(distance(measured.ipr, {1, 0.5, 0.5}) < 1e-14);
    CHECK(distance(measured.expectations[0], {-1, 0, 1}) < 1e-14);
    CHECK(fails_with(Failure::bad_input, "6 entries",
                     [&] { measure_states(identity(grid, 6), {.entropy = true}); }));
  }
}

TEST_CASE("a spin precesses in a field") {
  // U = exp(−0.3i·Z₀) on two sites, at more times than one panel holds.
  const std::vector<double> phases{0.3, 0.3, -0.3, -0.3};
  std::vector<Index> times;
  std::vector<double> expected;
  for (Index t = 0; t < 300; ++t) {
    times.push_back(t);
    expected.push_back(std::sin(0.6 * static_cast<double>(t)));
  }
  for (const Grid& grid : all_grids(3)) {
    INFO(describe(grid));
    const auto series = evolve(phases, identity(grid, 4), {"+l", 2},
                               {PauliString::parse("Y0", 2), PauliString::parse("Y1", 2)}, times);
    CHECK(distance(series[0], expected) < 1e-11);
    CHECK(distance(series[1], std::vector<double>(300, -1)) < 1e-11);
  }
}

TEST_CASE("a product state has one letter a site, or a pattern") {
  CHECK(ProductState{"01...", 5}.amplitude(0b01010) == 1.0);
  CHECK(fails_with(Failure::bad_input, "write 01...", [] { return ProductState{"01", 5}; }));
  CHECK(fails_with(Failure::bad_input, "not a product", [] { return ProductState{"ud", 2}; }));
  CHECK(fails_with(Failure::bad_input, "not a product", [] { return ProductState{"...", 2}; }));
}

TEST_CASE("the effective Hamiltonian has the eigenpairs, and is exactly Hermitian") {
  constexpr Index n = 37;
  std::vector<double> energies;
  for (Index k = 0; k < n; ++k) energies.push_back(std::sin(static_cast<double>(k)));
  const std::vector<Complex> values(energies.begin(), energies.end());
  for (const Grid& grid : all_grids(4)) {
    INFO(describe(grid));
    Matrix vectors = gaussian_matrix(grid, n, n, {}, "vectors");
    orthogonalize(vectors);
    const Matrix h = effective_hamiltonian(vectors, energies);
    Matrix scaled = vectors.clone();
    scaled.for_each([&](Index, Index column, Complex& entry) { entry *= energies[column]; });
    CHECK(max_difference(replicate(h), replicate(transposed(Op::adjoint, h))) == 0);
    CHECK(max_difference(replicate(product(Op::none, h, Op::none, vectors)), replicate(scaled)) <
          1e-14);

    const SpectralOperator spectral{values, vectors};
    Matrix applied = identity(grid, n);
    spectral.apply(applied);
    CHECK(max_difference(replicate(applied), replicate(h)) < 1e-14);
    CHECK(max_difference(replicate(spectral.matrix()), replicate(h)) < 1e-14);
  }
}
