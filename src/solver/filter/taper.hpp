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

/// The weights g of a series' samples, which add up to 1. They are 0 at both ends.
class Taper {
 public:
  explicit Taper(const Design& design) {
    const auto half = static_cast<long double>(design.half_length() * design.stride());
    const auto at = [&](Index time) { return bell<long double>(time / half, design.sharpness); };
    const Range times{-design.half_length(), design.samples()};
    long double sum = 0;
    for (Index k = times.first; k < times.end(); ++k) sum += at(k * design.stride());
    for (Index k = times.first; k < times.end(); ++k) {
      const long double weight = at(k * design.stride());
      weights_.push_back(static_cast<double>(weight / sum));
      differences_.push_back(static_cast<double>((at(k * design.stride() - 1) - weight) / sum));
    }
  }

  [[nodiscard]] double weight(Index sample) const { return weights_[sample]; }
  /// g(t − 1) − g(t). Filtering with these gives (exp(iφ)·U − 1)·y, where g gives y.
  [[nodiscard]] double difference(Index sample) const { return differences_[sample]; }

 private:
  std::vector<double> weights_;
  std::vector<double> differences_;
};

}  // namespace randdiag::filter
