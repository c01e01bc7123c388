#include "linalg/norms.hpp"

#include <array>
#include <cmath>
#include <numeric>

namespace randdiag::linalg {

namespace {

double plain_sum_of_squares(std::span<const double> values) {
  // Separate sums let the compiler vectorize without reordering.
  std::array<double, 8> sums{};
  std::size_t next = 0;
  for (; next + sums.size() <= values.size(); next += sums.size()) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += values[next + k] * values[next + k];
  }
  for (; next < values.size(); ++next) sums[0] += values[next] * values[next];
  return std::reduce(sums.begin(), sums.end());
}

}  // namespace

// In pieces, so that the rounding error does not grow with the length.
double sum_of_squares(std::span<const double> values) {
  constexpr std::size_t piece = 512;
  long double sum = 0;
  for (std::size_t first = 0; first < values.size(); first += piece) {
    sum += plain_sum_of_squares(values.subspan(first, std::min(piece, values.size() - first)));
  }
  return static_cast<double>(sum);
}

double sum_of_squares(std::span<const Complex> values) {
  return sum_of_squares({reinterpret_cast<const double*>(values.data()), 2 * values.size()});
}

double frobenius_norm(const Matrix& matrix) {
  return std::sqrt(matrix.grid().all().sum(sum_of_squares(matrix.local_entries())));
}

double frobenius_norm(const matrix::RealMatrix& matrix) {
  return std::sqrt(matrix.grid().all().sum(sum_of_squares(matrix.local_entries())));
}

std::vector<double> column_norms(const Matrix& matrix) {
  std::vector<double> norms(matrix.columns());
  for (Index j = 0; j < matrix.local().columns; ++j) {
    norms[matrix.column_axis().to_global(j)] = sum_of_squares(matrix.local().column(j));
  }
  matrix.grid().all().sum_in_place(norms);
  for (double& norm : norms) norm = std::sqrt(norm);
  return norms;
}

Complex trace(const Matrix& matrix) {
  Complex sum = 0;
  matrix.for_each_diagonal([&](Index, Complex entry) { sum += entry; });
  return matrix.grid().all().sum(sum);
}

}  // namespace randdiag::linalg
