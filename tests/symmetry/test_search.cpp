#include <bit>
#include <functional>

#include "matrix/random_matrix.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"
#include "symmetry/blocks.hpp"
#include "symmetry/choice.hpp"
#include "symmetry/search.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

using Words = std::vector<std::string>;

Words symmetries_of(Matrix a) {
  const auto warning =
      symmetry::symmetry_warning(basis::StoredOperator{std::move(a)}, 1e-15, {.levels = true});
  if (!warning) return {};
  const std::size_t start = std::string{"the matrix "}.size();
  return {warning->substr(start, warning->find(':') - start)};
}

std::vector<Index> block_sizes(const Operator& a, double negligible) {
  std::vector<Index> sizes;
  for (const auto& block : symmetry::blocks_of(a, negligible)) sizes.push_back(std::ssize(block));
  std::ranges::sort(sizes, std::greater{});
  return sizes;
}

Index dimension_of(int sites, const std::string& text) {
  return symmetry::sector_basis(Basis::spins(sites), symmetry::SectorChoice::read({"sector", text}))
      .size();
}

/// The symmetries found in a random matrix on four sites that `move` leaves unchanged.
Words symmetries_under(const Grid& grid, const std::function<Index(Index)>& move) {
  const Dense random = replicate(matrix::gaussian_matrix(grid, 16, 16, {}, "entries"));
  Matrix a{grid, 16, 16};
  a.for_each([&](Index row, Index column, Complex& entry) {
    for (int step = 0; step < 4; ++step, row = move(row), column = move(column)) {
      entry += random(row, column);
    }
  });
  return symmetries_of(std::move(a));
}

}  // namespace

TEST_CASE("blocks are found along thin paths that cross all ranks") {
  constexpr Index n = 101;
  const std::vector<Index> order = RandomStream{{}, "order"}.permutation(n);
  Dense paths{n, n};
  for (Index k = 1; k < n; ++k) paths(order[k - 1], order[k]) = k == 60 || k == 100 ? 1e-16 : 1e-3;
  for (const Grid& grid : all_grids(3)) {
    INFO(describe(grid));
    const basis::StoredOperator a{distribute(grid, paths)};
    CHECK(block_sizes(a, 1e-14) == std::vector<Index>{60, 40, 1});
    CHECK(block_sizes(a, 0) == std::vector<Index>{n});
  }
}

TEST_CASE("sectors have their known dimensions") {
  CHECK(dimension_of(16, "magnetization=0") == 12870);
  CHECK(dimension_of(16, "magnetization=0,momentum=0") == 810);
  CHECK(dimension_of(16, "magnetization=0,momentum=0,reflection=1,flip=1") == 257);
  // A Fibonacci number, and a Lucas number.
  CHECK(dimension_of(20, "blockade=open") == 17711);
  CHECK(dimension_of(20, "blockade=periodic") == 15127);
  CHECK(dimension_of(62, "particles=2") == 62 * 61 / 2);
  // The central trinomial coefficient.
  const symmetry::SectorChoice neutral =
      symmetry::SectorChoice::read({"sector", "magnetization=0"});
  CHECK(symmetry::sector_basis(Basis::chain(std::vector(6, 3)), neutral).size() == 141);
}

TEST_CASE("each symmetry is named, and none is made up") {
  for (const Grid& grid : all_grids(3)) {
    INFO(describe(grid));
    CHECK(symmetries_under(grid, [](Index i) { return i; }).empty());
    CHECK(symmetries_under(grid, [](Index i) { return i ^ 15; }) ==
          Words{"commutes with the spin flip X...X"});
    CHECK(symmetries_under(grid, [](Index i) { return i * 2 % 16 + i / 8; }) ==
          Words{"commutes with the translation by 1 site"});
    CHECK(symmetries_under(grid, [](Index i) { return i * 4 % 16 + i / 4; }) ==
          Words{"commutes with the translation by 2 sites"});
    CHECK(symmetries_under(grid, [](Index i) {
            return (i & 1) * 8 + (i & 2) * 2 + (i & 4) / 2 + (i & 8) / 8;
          }) == Words{"commutes with the reflection of the chain"});

    Matrix conserving = matrix::gaussian_matrix(grid, 16, 16, {}, "entries");
    conserving.for_each([](std::uint64_t row, std::uint64_t column, Complex& entry) {
      if (std::popcount(row) != std::popcount(column)) entry = 0;
    });
    const Words found = symmetries_of(std::move(conserving));
    CHECK(found == Words{"falls into 5 blocks (the largest has 6 of 16 states)"});
  }
}
