#pragma once

#include <span>

#include "basis/operator.hpp"
#include "basis/spectrum.hpp"

namespace randdiag::observables {

/// V·diag(values)·V\*, for when the eigenpairs are at hand and their matrix is not. It borrows
/// both.
class SpectralOperator final : public Operator {
 public:
  SpectralOperator(const Spectrum& spectrum, const Matrix& vectors)
      : Operator{vectors.grid(), {.basis = spectrum.basis, .cost = {.applies_directly = true}}},
        values_{spectrum.values},
        vectors_{vectors} {}

  void apply(Matrix& states) const override;

 private:
  std::span<const Complex> values_;
  const Matrix& vectors_;
};

}  // namespace randdiag::observables
