#include "matrix/columns.hpp"
#include "matrix/random_matrix.hpp"
#include "matrix/regions.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

Matrix sample(const Grid& grid, Index rows, Index columns) {
  return matrix::gaussian_matrix(grid, rows, columns, {.seed = 3}, "test");
}

}  // namespace

TEST_CASE("a random matrix is the same on every grid") {
  const Dense alone = replicate(sample(Grid{MPI_COMM_SELF}, 70, 45));
  for (const Index block : {1, 5, 64}) {
    for (const Grid& grid : all_grids(block)) {
      CHECK(max_difference(replicate(sample(grid, 70, 45)), alone) == 0);
    }
  }
}

TEST_CASE("each rank fetches its own region") {
  for (const Grid& grid : all_grids(3)) {
    const Matrix matrix = sample(grid, 23, 17);
    const Index rank = grid.all().rank();
    const Region region{{rank, 23 - 2 * rank}, {2 * rank, rank == 1 ? 0 : 7}};
    CHECK(max_difference(matrix::fetch(matrix, region),
                         replicate(matrix).view().part(region.rows, region.columns)) == 0);
  }
}

TEST_CASE("every column is visited once, whole") {
  for (const Index n : {1, 2, 13, 800}) {
    for (const Grid& grid : all_grids(7)) {
      Matrix matrix{grid, n, n};
      const auto add_position = [](Index first, View<Complex> panel) {
        for (Index j = 0; j < panel.columns; ++j) {
          for (Index i = 0; i < panel.rows; ++i) panel(i, j) += Complex(i, first + j);
        }
      };
      matrix::write_columns(matrix, add_position);
      Index wrong = 0;
      matrix.for_each([&](Index i, Index j, Complex x) { wrong += x != Complex(i, j); });
      CHECK(wrong == 0);
    }
  }
}

TEST_CASE("redistribution keeps the entries") {
  const Matrix matrix = sample(Grid{MPI_COMM_WORLD}, 41, 50);
  for (const Grid& grid : all_grids(4)) {
    CHECK(max_difference(replicate(matrix::redistribute(matrix, grid)), replicate(matrix)) == 0);
  }
}

TEST_CASE("columns are selected and assigned in any order") {
  const std::vector<Index> order = RandomStream{{}, "order"}.permutation(400);
  for (const Grid& grid : all_grids(2)) {
    const Matrix matrix = sample(grid, 5, 400);
    const Matrix selection = matrix::select_columns(matrix, order);
    const Dense whole = replicate(matrix);
    Index wrong = 0;
    selection.for_each([&](Index i, Index j, Complex x) { wrong += x != whole(i, order[j]); });
    CHECK(wrong == 0);
    Matrix restored{grid, 5, 400};
    matrix::assign_columns(restored, order, selection);
    CHECK(max_difference(replicate(restored), whole) == 0);
  }
}

TEST_CASE("columns are put in order in place, strip by strip") {
  for (const Grid& grid : all_grids(7)) {
    for (const Index n : {1, 9, 211}) {
      INFO(describe(grid) << ", n " << n);
      Matrix matrix = matrix::gaussian_matrix(grid, n, n, {4}, "a");
      const Dense whole = replicate(matrix);
      std::vector<Index> order(n);
      for (Index k = 0; k < n; ++k) order[k] = (37 * k + 5) % n;
      matrix::reorder_columns(matrix, order);
      Index wrong = 0;
      matrix.for_each([&](Index i, Index j, Complex x) { wrong += x != whole(i, order[j]); });
      CHECK(wrong == 0);
    }
  }
}

TEST_CASE("each process column rewrites the columns of its own list") {
  for (const Grid& grid : all_grids(3)) {
    INFO(describe(grid));
    Matrix matrix = sample(grid, 700, 20);
    const Dense whole = replicate(matrix);
    // Process column c swaps columns c and 19 - c.
    const int count = grid.shape().columns;
    matrix::ColumnLists lists;
    for (Index c = 0; c < count; ++c) lists.push_back({c, 19 - c});
    matrix::rewrite_columns(matrix, lists, [](View<const Complex> before, View<Complex> after) {
      for (Index k = 0; k < 2; ++k) {
        matrix::copy(before.column_range({k, 1}), after.column_range({1 - k, 1}));
      }
    });
    Index wrong = 0;
    matrix.for_each([&](Index i, Index j, Complex x) {
      wrong += x != whole(i, std::min(j, 19 - j) < count ? 19 - j : j);
    });
    CHECK(wrong == 0);
  }
}

TEST_CASE("a matrix past all memory fails on every rank") {
  const Grid grid{MPI_COMM_WORLD};
  CHECK(fails_with(Failure::resources, "out of memory", [&] {
    const Matrix huge{grid, Index{1} << 32, Index{1} << 32};
  }));
}
