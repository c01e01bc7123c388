#pragma once

#include <cmath>
#include <vector>

#include "solver/filter/band.hpp"

// The weights with which the steps of a series are summed.
namespace randdiag::solver::filter {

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

// A series for a short stretch of the circle need not be filtered at every step. Its start is first
// rid of all eigenvectors that samples a stride apart would mistake for those of the stretch.
// Rounding brings them back, so each sample is the mean over its stride, in which they cancel.

/// Shifts weights from the phase 0 to the centre of the design's arcs, and makes their sum 1 there.
inline std::vector<Complex> centred(const std::vector<double>& weights, const Design& design) {
  const Band band{design};
  double sum = 0;
  for (const double weight : weights) sum += weight;
  std::vector<Complex> shifted;
  for (Index step = 0; step < std::ssize(weights); ++step) {
    shifted.push_back(weights[step] / sum * band.phase(step));
  }
  return shifted;
}

/// The steps that go into the start.
inline Index start_steps(const Design& design) {
  if (design.stride() == 1) return 0;
  const double first_alias = 1 / static_cast<double>(design.stride()) -
                             design.half_width() / static_cast<double>(design.bins);
  return static_cast<Index>(std::ceil(design.sharpness / (std::numbers::pi * first_alias)));
}

/// Their weights, which leave over half of each eigenvector that the arcs see.
inline std::vector<Complex> start_weights(const Design& design) {
  const Index steps = start_steps(design);
  std::vector<double> weights(steps);
  for (Index step = 0; step < steps; ++step) {
    weights[step] = bell(static_cast<double>(2 * step + 1 - steps) / static_cast<double>(steps),
                         design.sharpness);
  }
  return centred(weights, design);
}

inline std::vector<Complex> sample_weights(const Design& design) {
  return centred(std::vector<double>(design.stride(), 1), design);
}

}  // namespace randdiag::solver::filter
