#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "circuits/kernels/kernels.hpp"

namespace randdiag::circuits {

struct StepperTuning {
  VectorWidth width = vector_widths().back();
  /// A block has 2^block_bits rows: 256 KiB, so that the next one fits the cache beside it.
  /// Requires at least run_bits + 2.
  int block_bits = 12;
  /// Its rows come in runs of 2^run_bits or more. Shorter runs than a page are slower to fetch.
  int run_bits = 6;
  /// See RowSweep::use_three_products.
  bool three_products = true;
};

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
