#include "observables/spectral_operator.hpp"

#include "linalg/distributed.hpp"

namespace randdiag {

void SpectralOperator::apply(Matrix& states) const {
  Matrix weights = product(Op::adjoint, vectors_, Op::none, states);
  weights.for_each([&](Index row, Index, Complex& entry) { entry *= values_[row]; });
  multiply(1, Op::none, vectors_, Op::none, weights, 0, states);
}

}  // namespace randdiag
