#pragma once

#include <span>

#include "randdiag/matrix/operator.hpp"

namespace randdiag {

/// V·diag(values)·V\*, for when the eigenpairs are at hand and their matrix is not. It borrows
/// both.
class SpectralOperator final : public Operator {
 public:
  SpectralOperator(std::span<const Complex> values, const Matrix& vectors)
      : values_{values}, vectors_{vectors} {}

  [[nodiscard]] const Grid& grid() const override { return vectors_.grid(); }
  [[nodiscard]] Index size() const override { return vectors_.rows(); }
  [[nodiscard]] Matrix matrix() const override;
  [[nodiscard]] bool applies_directly() const override { return true; }
  void apply(Matrix& panel) const override;

 private:
  std::span<const Complex> values_;
  const Matrix& vectors_;
};

}  // namespace randdiag
