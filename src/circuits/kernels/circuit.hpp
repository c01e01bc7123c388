#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "circuits/kernels/kernels.hpp"

namespace randdiag::circuits {

/// A unitary operator as kernels, of which the first acts first. It holds gates and vectors of n
/// entries, never a matrix. No call communicates.
class Circuit {
 public:
  /// Nothing if a factor leads out of the basis's sector.
  static std::optional<Circuit> of(std::span<const Factor> factors, const Basis& basis);

  [[nodiscard]] const std::vector<CompiledFactor>& factors() const { return factors_; }

  /// columns ← U·columns, for whole columns.
  void apply(View<Complex> columns) const;
  /// For a long series of steps. It borrows the circuit.
  [[nodiscard]] std::unique_ptr<basis::Stepper> stepper(const StepperTuning& tuning = {}) const;

 private:
  Index size_ = 0;
  std::vector<CompiledFactor> factors_;
};

}  // namespace randdiag::circuits
