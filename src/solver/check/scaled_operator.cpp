#include "solver/check/scaled_operator.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/messages.hpp"
#include "linalg/norms.hpp"

namespace randdiag::solver {
namespace {

void shift_exponents(std::span<Complex> values, int by) {
  if (by == 0) return;
  for (Complex& value : values) {
    value = {std::ldexp(value.real(), by), std::ldexp(value.imag(), by)};
  }
}

std::vector<Complex> with_exponents_shifted(std::span<const Complex> values, int by) {
  std::vector<Complex> result(values.begin(), values.end());
  shift_exponents(result, by);
  return result;
}

/// The largest real or imaginary part. Throws if one is not finite.
double largest_part(const Matrix& entries) {
  const Index n = entries.rows();
  double largest = 0;
  Index faults = 0;
  // The first fault by rows; the lowest bit tells a NaN.
  Index first = std::numeric_limits<Index>::max();
  entries.for_each([&](Index row, Index column, Complex entry) {
    largest = std::max({largest, std::abs(entry.real()), std::abs(entry.imag())});
    if (std::isfinite(entry.real()) && std::isfinite(entry.imag())) return;
    const bool is_nan = std::isnan(entry.real()) || std::isnan(entry.imag());
    first = std::min(first, 2 * (row * n + column) + (is_nan ? 1 : 0));
    ++faults;
  });
  const Communicator& ranks = entries.grid().all();
  faults = ranks.sum(faults);
  if (faults == 0) return ranks.max(largest);
  first = ranks.min(first);
  reject(
      "the matrix has {} at row {}, column {} (counted from 0){}; every entry "
      "must be finite, so check how the matrix was made",
      first % 2 == 1 ? "NaN" : "Inf", first / 2 / n, first / 2 % n,
      faults > 1 ? fmt::format(", and {} more like it", faults - 1) : "");
}

}  // namespace

ScaledOperator::ScaledOperator(const Operator& source, Matrix& entries)
    : Operator{source.grid(), source.facts()},
      source_{source},
      norm_{linalg::frobenius_norm(entries)} {
  if (entries.rows() != entries.columns() || entries.rows() == 0) {
    reject("the matrix is {} x {}; it must be square and not empty", entries.rows(),
           entries.columns());
  }
  if (norm_ > 0x1p-60 && norm_ < 0x1p60) return;
  const double largest = largest_part(entries);
  if (largest == 0) return;
  exponent_ = std::ilogb(largest);
  shift_exponents(entries.local_entries(), -exponent_);
  norm_ = linalg::frobenius_norm(entries);
  if (!std::isfinite(unscaled(norm_ * (1 + 1e-9)))) {
    reject("the norm of the matrix is past the range of a double; divide it by a constant");
  }
  // Below this the eigenvalues would lose digits as they are scaled back.
  if (unscaled(norm_) < std::numeric_limits<double>::min()) {
    reject(
        "the norm of the matrix is below 2.2e-308, where a double loses digits; multiply "
        "it by a constant");
  }
}

void ScaledOperator::apply(Matrix& states) const {
  source_.apply(states);
  shift_exponents(states.local_entries(), -exponent_);
}

Matrix ScaledOperator::matrix() const {
  Matrix entries = source_.matrix();
  shift_exponents(entries.local_entries(), -exponent_);
  return entries;
}

std::vector<Complex> ScaledOperator::unscaled(std::span<const Complex> values) const {
  return with_exponents_shifted(values, exponent_);
}

std::vector<Complex> ScaledOperator::scaled(std::span<const Complex> values) const {
  return with_exponents_shifted(values, -exponent_);
}

}  // namespace randdiag::solver
