#pragma once

#include "basis/operator.hpp"

namespace randdiag::basis {

/// What an operator with OperatorCost::has_symmetric_frame also is.
class WithSymmetricFrame {
 public:
  virtual ~WithSymmetricFrame() = default;

  /// A complex symmetric W\*·A·W with W unitary. The dense method solves it in real arithmetic,
  /// and the filter's correlations take half the steps. Collective.
  [[nodiscard]] virtual const Operator* symmetric_frame() const = 0;
  /// vectors ← W·vectors. Collective.
  virtual void leave_symmetric_frame(Matrix& vectors) const = 0;
};

inline const WithSymmetricFrame& with_frame(const Operator& a) {
  return dynamic_cast<const WithSymmetricFrame&>(a);
}

}  // namespace randdiag::basis
