#pragma once

#include <memory>
#include <span>

#include "circuits/tile.hpp"

namespace randdiag {

struct StepperTuning {
  VectorWidth width = vector_widths().back();
  /// A block has 2^block_bits rows: 256 KiB, so that the next one fits the cache beside it.
  /// Requires at least run_bits + 2.
  int block_bits = 12;
  /// Its rows come in runs of 2^run_bits or more. Shorter runs than a page are slower to fetch.
  int run_bits = 6;
  /// See Sweep::use_three_products.
  bool three_products = true;
};

/// It borrows the operations, which act on `size` rows.
std::unique_ptr<Stepper> make_stepper(std::span<const SharedOperation> operations, Index size,
                                      const StepperTuning& tuning);

}  // namespace randdiag
