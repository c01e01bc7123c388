#pragma once

#include <optional>
#include <span>
#include <vector>

#include "basis/operator.hpp"
#include "linalg/distributed.hpp"

// Products with A itself, for the steps that cannot do with a sketch. Every call is collective.
namespace randdiag::solver {

/// Multiplies by an operator in the cheapest way that it offers. If that is through entries which
/// it does not hold, the first product fetches them.
class Multiplier {
 public:
  /// `entries` may pass a copy of `a` that the caller has anyway.
  explicit Multiplier(const Operator& a, std::optional<Matrix> entries = {});

  /// A·u[:, columns]
  [[nodiscard]] Matrix times(const Matrix& u, Range columns, linalg::Sums sums) const;

 private:
  const Operator& a_;
  mutable std::optional<Matrix> entries_;
};

/// image ← image − u·diag(values)
void subtract_scaled_columns(Matrix& image, const Matrix& u, std::span<const Complex> values);

/// u\*·image / u\*·u for each pair of columns, on every rank; 0 for a column u of zeros.
std::vector<Complex> column_quotients(const Matrix& u, const Matrix& image);

struct RayleighPairs {
  std::vector<Complex> values;  ///< u\*·A·u / u\*·u for each column u.
  Matrix residual;              ///< A·U − U·diag(values)
};

RayleighPairs rayleigh_pairs(const Operator& a, const Matrix& u, linalg::Sums sums);

}  // namespace randdiag::solver
