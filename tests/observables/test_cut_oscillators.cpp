#include <cmath>

#include "observables/cut_oscillators.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"
#include "symmetry/choice.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

/// The warning, or "", about a rotation by `angle` between two states of the whole space.
std::string warning_of_rotation(const Grid& grid, const Basis& basis,
                                std::pair<Index, Index> states, double angle,
                                const std::vector<int>& oscillators) {
  const Index i = basis.place_at(basis.position_of(states.first).value_or(0));
  const Index j = basis.place_at(basis.position_of(states.second).value_or(0));
  Dense u{basis.size(), basis.size()};
  for (Index k = 0; k < basis.size(); ++k) u(k, k) = 1;
  u(i, i) = u(j, j) = std::cos(angle);
  u(i, j) = u(j, i) = Complex{0, std::sin(angle)};
  return observables::top_level_warning(
             basis::StoredOperator{distribute(grid, u), {.basis = basis}}, oscillators)
      .value_or("");
}

bool says(const std::string& warning, std::string_view words) {
  return warning.find(words) != std::string::npos;
}

}  // namespace

TEST_CASE("a top level matters if the low levels reach it") {
  const Basis site = Basis::chain({6});
  for (const Grid& grid : all_grids(2)) {
    INFO(describe(grid));
    // Half of the start is at level 1, and that half is at the top in every other period.
    CHECK(says(warning_of_rotation(grid, site, {1, 5}, std::acos(0), {0}), "weight of 2.5e-01"));
    // The mean of (k·angle)²/2 over 32 periods is 179·angle².
    CHECK(says(warning_of_rotation(grid, site, {1, 5}, 1e-4, {0}), "weight of 1.8e-06"));
    CHECK(warning_of_rotation(grid, site, {1, 5}, 5e-5, {0}).empty());
    CHECK(warning_of_rotation(grid, site, {1, 4}, 1, {0}).empty());
    CHECK(warning_of_rotation(grid, site, {2, 5}, 1, {0}).empty());
    CHECK(warning_of_rotation(grid, site, {1, 5}, 1, {}).empty());
  }
}

TEST_CASE("the warning names the oscillator whose top level is reached") {
  const Basis chain = Basis::chain({2, 3, 4});
  for (const Grid& grid : all_grids(5)) {
    INFO(describe(grid));
    CHECK(says(warning_of_rotation(grid, chain, {0, 3}, 1, {0, 1, 2}), "site 2 is cut at 4"));
    CHECK(says(warning_of_rotation(grid, chain, {0, 8}, 1, {0, 1, 2}), "site 1 is cut at 3"));
    CHECK(warning_of_rotation(grid, chain, {0, 12}, 1, {0, 1, 2}).empty());
  }
}

TEST_CASE("a site with room for all particles of the sector is not cut") {
  const auto with_particles = [](Index count) {
    return symmetry::sector_basis(Basis::chain({4, 4}), {.conditions = {{"particles", count}}});
  };
  for (const Grid& grid : all_grids(2)) {
    INFO(describe(grid));
    CHECK(warning_of_rotation(grid, with_particles(3), {4 + 2, 3}, 1, {0, 1}).empty());
    CHECK(says(warning_of_rotation(grid, with_particles(4), {8 + 2, 4 + 3}, 1, {0, 1}), "site 1"));
  }
}
