#pragma once

#include <memory>

#include "randdiag/core/types.hpp"

namespace randdiag::linalg {

/// y_m = Σ_s x_s·exp(+2πi·m·s / length), in place, for `lanes` interleaved sequences.
class FourierTransform {
 public:
  FourierTransform(Index length, Index lanes);

  /// Several threads may call it at once. `entries` must be aligned as malloc aligns them.
  void operator()(Complex* entries) const;

 private:
  std::shared_ptr<void> plan_;
};

/// The least number from `least` whose only factors are 2, 3, 5 and 7.
Index fast_fourier_length(Index least);

}  // namespace randdiag::linalg
