#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "basis/product_sums.hpp"
#include "circuits/kernels/kernels.hpp"

namespace randdiag::circuits {

/// Stepper::step_and_multiply for phases, a kick on each spin, and the same phases again. It saves
/// the pass over memory for the products, and one of those of a step. The source names H, M and y.
class KickedSeries {
 public:
  /// Kicks for each block of the rows that differ in `bits`. A sweep is the bits that it kicks.
  struct Pass {
    Index bits = 0;
    /// Each is for the whole block.
    std::vector<Index> outer;
    /// These two follow each other on the rows that differ in `piece_bits`, which fit the first
    /// cache. Only a pass that can end a step has the second.
    Index inner = 0;
    Index in_runs = 0;
    Index piece_bits = 0;
    /// H², in the order in which such a pass meets the rows.
    std::vector<Complex> diagonal;
  };

  /// Nothing for any other circuit. It allocates its work space when it first runs.
  static std::optional<KickedSeries> of(std::span<const CompiledFactor> factors,
                                        const StepperTuning& tuning);

  void step_and_multiply(std::span<basis::StateRow> states, parallel::ThreadPool& pool,
                         std::span<basis::LaneProducts> products);

 private:
  using LongComplex = std::complex<long double>;

  void allocate(parallel::ThreadPool& pool);
  /// One that ends a step also gives sums_, and begins the next step.
  void run_pass(const Pass& pass, parallel::ThreadPool& pool, bool ends_step);
  void kick_block(const Pass& pass, Index block, bool ends_step);
  /// The entry of H, in this precision.
  template <class Real>
  [[nodiscard]] std::complex<Real> scale_at(Index row) const;

  basis::VectorWidth width_ = basis::VectorWidth::portable;
  std::vector<Pass> passes_;
  /// The last entry of M, for each bit.
  std::vector<double> factors_;
  std::shared_ptr<const std::vector<Complex>> phases_;
  /// H is the phases times one of each of these, for the low and for the high bits of a row.
  std::vector<LongComplex> low_scales_;
  std::vector<LongComplex> high_scales_;
  /// y, and y with some of its kicks. Both are padded.
  std::vector<basis::StateRow> unkicked_;
  std::vector<basis::StateRow> kicked_;
  /// Of each block.
  std::vector<basis::StepProducts> sums_;
};

}  // namespace randdiag::circuits
