#include "randdiag/observables/spectral_operator.hpp"

#include "randdiag/linalg/distributed.hpp"

namespace randdiag {

Matrix SpectralOperator::matrix() const {
  Matrix scaled = vectors_.clone();
  scaled.for_each([&](Index, Index column, Complex& entry) { entry *= values_[column]; });
  return product(Op::none, scaled, Op::adjoint, vectors_);
}

void SpectralOperator::apply(Matrix& panel) const {
  Matrix weights = product(Op::adjoint, vectors_, Op::none, panel);
  weights.for_each([&](Index row, Index, Complex& entry) { entry *= values_[row]; });
  multiply(1, Op::none, vectors_, Op::none, weights, 0, panel);
}

}  // namespace randdiag
