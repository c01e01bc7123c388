#pragma once

#include "basis/operator.hpp"

namespace randdiag::basis {

/// What an operator with OperatorCost::has_symmetric_frame also is. For the dense method.
class WithSymmetricFrame {
 public:
  virtual ~WithSymmetricFrame() = default;

  /// A complex symmetric W\*·A·W with W unitary. It is solved in real arithmetic, at half the cost.
  /// Collective.
  [[nodiscard]] virtual const Operator* symmetric_frame() const = 0;
  /// vectors ← W·vectors. Collective.
  virtual void leave_symmetric_frame(Matrix& vectors) const = 0;
};

inline const WithSymmetricFrame& with_frame(const Operator& a) {
  return dynamic_cast<const WithSymmetricFrame&>(a);
}

}  // namespace randdiag::basis
