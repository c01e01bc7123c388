#pragma once

#include <memory>
#include <span>

#include "circuits/tile.hpp"

namespace randdiag {

/// Blocks of 2^bits rows, in runs of at least 2^run_bits consecutive ones. Shorter runs would
/// crowd into a few of the cache's sets. Requires room for two more sites than a run has.
struct CacheLevel {
  int bits;
  int run_bits;
};

struct StepperTuning {
  VectorWidth width = vector_widths().back();
  /// The largest first: 512 KiB, and 32 KiB.
  std::vector<CacheLevel> caches{{13, 6}, {9, 6}};
};

/// It borrows the operations, which act on `size` rows.
std::unique_ptr<Stepper> make_stepper(std::span<const SharedOperation> operations, Index size,
                                      const StepperTuning& tuning);

}  // namespace randdiag
