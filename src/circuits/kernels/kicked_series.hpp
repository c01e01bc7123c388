#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "circuits/kernels/kernels.hpp"

namespace randdiag::circuits {

/// Stepper::step_and_multiply for phases, kicks, and the same phases again. It passes over memory
/// once in a step, where a step and its products would take three passes.
class KickedSeries {
 public:
  /// On the rows a and b that differ in the bit: a ← a + b, and b ← a + factor·b.
  struct Kick {
    Index bit = 0;
    double factor = 0;
  };

  /// Kicks for each block of the rows that differ in `bits`, grouped into sweeps.
  struct Pass {
    Index bits = 0;
    /// Each is for the whole block.
    std::vector<std::vector<Kick>> outer;
    /// These two follow each other on `piece_bits`, which fit the first cache. Either may be empty.
    /// The last kicks are those of a pass that can finish a step.
    std::vector<Kick> inner;
    std::vector<Kick> last;
    Index piece_bits = 0;
  };

  /// Nothing for any other circuit. It allocates its work space when it first runs.
  static std::optional<KickedSeries> of(std::span<const CompiledFactor> factors,
                                        const StepperTuning& tuning);

  void step_and_multiply(std::span<basis::StateRow> states, parallel::ThreadPool& pool,
                         std::span<basis::LaneProducts> products);

 private:
  using LongComplex = std::complex<long double>;

  void allocate(parallel::ThreadPool& pool);
  /// The entry of H.
  [[nodiscard]] LongComplex scale_at(Index row) const;

  VectorWidth width_ = VectorWidth::portable;
  std::vector<Pass> passes_;
  std::shared_ptr<const std::vector<Complex>> phases_;
  /// H is the phases times one of each of these, for the low and for the high bits of a row.
  std::vector<LongComplex> low_scales_;
  std::vector<LongComplex> high_scales_;
  /// H², y, and y with some of its kicks. All three are padded.
  std::vector<Complex> diagonal_;
  std::vector<basis::StateRow> unkicked_;
  std::vector<basis::StateRow> kicked_;
};

}  // namespace randdiag::circuits
