#include "solver/check/measures.hpp"

#include <cmath>

#include "linalg/norms.hpp"
#include "matrix/transpose.hpp"
#include "solver/check/screen.hpp"

namespace randdiag::solver {

// Sums of n terms are long double, so that their rounding stays below that of the eigenvalues.
Traces traces_of(const Matrix& a, double norm) {
  std::complex<long double> sum = 0;
  a.for_each_diagonal([&](Index, Complex entry) { sum += entry; });
  return {norm, a.grid().all().sum(static_cast<Complex>(sum)), matrix::trace_of_square(a)};
}

Traces traces_of(std::span<const Complex> values, double norm) {
  std::complex<long double> sum = 0;
  std::complex<long double> squares = 0;
  for (const Complex value : values) {
    sum += value;
    squares += value * value;
  }
  return {norm, static_cast<Complex>(sum), static_cast<Complex>(squares)};
}

double Traces::mismatch(std::span<const Complex> values) const {
  const Traces own = traces_of(values, norm);
  double radius = 0;
  for (const Complex value : values) radius = std::max(radius, std::abs(value));
  const double size = std::sqrt(linalg::sum_of_squares(values));
  if (norm == 0) return size == 0 ? 0 : 1;
  // Rounding errors can share a sign, and then add up to √n times their norm.
  const double root_n = std::sqrt(static_cast<double>(values.size()));
  const auto beyond_rounding = [&](double gap) {
    return gap - std::min(gap * (1 - 1 / root_n), 16 * machine_epsilon * root_n);
  };
  radius = std::max(radius, norm / root_n);
  const double linear = beyond_rounding(std::abs(own.first - first) / norm);
  const double square = beyond_rounding(std::abs(own.second - second) / (2 * radius * norm));
  return std::isnan(size) ? size : std::max({linear, square, std::abs(size - norm) / norm});
}

ErrorMeasure check_by_traces(std::span<const Complex> values, const Traces& traces, double noise,
                             double known_error) {
  const double error = std::max({traces.mismatch(values), relative_distance(noise, traces.norm),
                                 relative_to(traces.norm, known_error)});
  return {.relative = error, .method = ErrorMethod::traces, .eigenvalues = error};
}

}  // namespace randdiag::solver
