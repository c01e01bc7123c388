#include "solver/check/traces.hpp"

#include <cmath>

#include "linalg/norms.hpp"
#include "matrix/transpose.hpp"

namespace randdiag {
namespace {

// Sums of n terms are long double, so that their rounding stays below that of the eigenvalues.
using WideComplex = std::complex<long double>;

Complex rounded(WideComplex sum) { return static_cast<Complex>(sum); }

}  // namespace

Traces::Traces(const Matrix& a, double norm) : norm_{norm} {
  WideComplex first = 0;
  a.for_each_diagonal([&](Index, Complex entry) { first += entry; });
  first_ = a.grid().all().sum(rounded(first));
  second_ = trace_of_square(a);
}

double Traces::mismatch(std::span<const Complex> values) const {
  WideComplex first = 0;
  WideComplex second = 0;
  double radius = 0;
  for (const Complex value : values) {
    first += value;
    second += value * value;
    radius = std::max(radius, std::abs(value));
  }
  const double size = std::sqrt(sum_of_squares(values));
  if (norm_ == 0) return size == 0 ? 0 : 1;
  // Rounding errors can share a sign, and then add up to √n times their norm.
  const double root_n = std::sqrt(static_cast<double>(values.size()));
  const auto beyond_rounding = [&](double gap) {
    return gap - std::min(gap * (1 - 1 / root_n), 16 * machine_epsilon * root_n);
  };
  radius = std::max(radius, norm_ / root_n);
  const double linear = beyond_rounding(std::abs(rounded(first) - first_) / norm_);
  const double square = beyond_rounding(std::abs(rounded(second) - second_) / (2 * radius * norm_));
  return std::isnan(size) ? size : std::max({linear, square, std::abs(size - norm_) / norm_});
}

}  // namespace randdiag
