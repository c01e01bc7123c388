#include "observables/spectral_operator.hpp"

#include "linalg/distributed.hpp"

namespace randdiag::observables {

void SpectralOperator::apply(Matrix& states) const {
  Matrix weights = linalg::product(Op::adjoint, vectors_, Op::none, states);
  weights.for_each([&](Index row, Index, Complex& entry) { entry *= values_[row]; });
  linalg::multiply(1, Op::none, vectors_, Op::none, weights, 0, states);
}

}  // namespace randdiag::observables
