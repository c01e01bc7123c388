#pragma once

#include <cmath>
#include <vector>

#include "solver/filter/design.hpp"

namespace randdiag::filter {

/// exp(sharpness·(√(1 − x²) − 1)) for |x| < 1, else 0. Its spectrum is as narrow as that of
/// Kaiser's window, and in this form rounding leaves less than ε of its peak.
template <class Real>
Real bell(Real x, Real sharpness) {
  return x * x < 1 ? std::exp(-sharpness * x * x / (1 + std::sqrt(1 - x * x))) : 0;
}

/// The weights g of a series' steps, which add up to 1. They are 0 at the last step.
class Taper {
 public:
  explicit Taper(const Design& design) : weights_(design.steps()) {
    const auto half = static_cast<long double>(design.half_length());
    long double sum = 0;
    for (Index step = 0; step < design.steps(); ++step) {
      sum += weights_[step] = bell<long double>((step - half) / half, design.sharpness);
    }
    for (long double& weight : weights_) weight /= sum;
  }

  [[nodiscard]] double weight(Index step) const { return static_cast<double>(weights_[step]); }
  /// g(t − 1) − g(t). Filtering with these gives (exp(iφ)·U − 1)·y, where g gives y.
  [[nodiscard]] double difference(Index step) const {
    return static_cast<double>((step > 0 ? weights_[step - 1] : 0) - weights_[step]);
  }

 private:
  std::vector<long double> weights_;
};

}  // namespace randdiag::filter
