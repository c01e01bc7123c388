#pragma once

#include <vector>

#include "basis/operator.hpp"

namespace randdiag::solver {

/// An operator times a power of two, so that no square or fourth power of its norm overflows or
/// underflows. A moderate norm is left alone.
class ScaledOperator final : public Operator {
 public:
  /// Scales `entries`, a copy of `source`, in place. Collective. Throws Failure::bad_input, with
  /// the place, for a NaN or an infinite entry.
  ScaledOperator(const Operator& source, Matrix& entries);

  /// A unitary operator needs no scaling, and no entries to tell so. It is then always applied.
  explicit ScaledOperator(const Operator& unitary)
      : Operator{unitary.grid(), always_applied(unitary.facts())},
        source_{unitary},
        norm_{std::sqrt(static_cast<double>(unitary.size()))} {}

  void apply(Matrix& states) const override;
  [[nodiscard]] Matrix matrix() const override;
  [[nodiscard]] const Matrix* stored() const override {
    return exponent_ == 0 ? source_.stored() : nullptr;
  }

  /// The Frobenius norm, scaled.
  [[nodiscard]] double norm() const { return norm_; }
  [[nodiscard]] double unscaled(double value) const { return std::ldexp(value, exponent_); }
  [[nodiscard]] std::vector<Complex> unscaled(std::span<const Complex> values) const;
  [[nodiscard]] std::vector<Complex> scaled(std::span<const Complex> values) const;

 private:
  static OperatorFacts always_applied(OperatorFacts facts) {
    facts.cost.applies_directly = true;
    return facts;
  }

  const Operator& source_;
  int exponent_ = 0;
  double norm_;
};

}  // namespace randdiag::solver
