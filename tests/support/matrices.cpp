#include "support/matrices.hpp"

#include <fmt/format.h>

#include "core/messages.hpp"

#include <cmath>

namespace randdiag::testing {

Communicator world() { return Communicator{MPI_COMM_WORLD}; }

std::vector<Grid> all_grids(Index block) {
  const int ranks = world().size();
  std::vector<Grid> grids;
  for (int rows = 1; rows <= ranks; ++rows) {
    if (ranks % rows == 0) grids.emplace_back(MPI_COMM_WORLD, GridShape{rows, ranks / rows}, block);
  }
  return grids;
}

std::string describe(const Grid& grid) {
  return fmt::format("{}x{} grid, block {}", grid.shape().rows, grid.shape().columns, grid.block());
}

Dense replicate(const Matrix& matrix) {
  Dense whole{matrix.rows(), matrix.columns()};
  matrix.for_each([&](Index row, Index column, Complex entry) { whole(row, column) = entry; });
  matrix.grid().all().sum_in_place(whole.entries());
  return whole;
}

Matrix distribute(const Grid& grid, View<const Complex> entries) {
  Matrix matrix{grid, entries.rows, entries.columns};
  matrix.for_each([&](Index row, Index column, Complex& entry) { entry = entries(row, column); });
  return matrix;
}

double max_difference(View<const Complex> a, View<const Complex> b) {
  if (a.rows != b.rows || a.columns != b.columns) return HUGE_VAL;
  double largest = 0;
  for (Index j = 0; j < a.columns; ++j) {
    for (Index i = 0; i < a.rows; ++i) {
      const double difference = std::abs(a(i, j) - b(i, j));
      if (std::isnan(difference)) return HUGE_VAL;
      largest = std::max(largest, difference);
    }
  }
  return largest;
}

std::optional<Error> error_of(const std::function<void()>& step) {
  try {
    step();
  } catch (const Error& error) {
    return error;
  }
  return std::nullopt;
}

bool fails_with(Failure failure, const std::string& words, const std::function<void()>& step) {
  const std::optional<Error> error = error_of(step);
  const std::string message = error ? as_flags(error->what()) : "nothing was thrown";
  if (error && error->failure() == failure && message.find(words) != std::string::npos) return true;
  fmt::print("got failure {}: {}\n", error ? static_cast<int>(error->failure()) : 0, message);
  return false;
}

}  // namespace randdiag::testing
