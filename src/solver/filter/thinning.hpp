#pragma once

#include <vector>

#include "solver/filter/band.hpp"
#include "solver/filter/taper.hpp"

// A series for a short stretch of the circle need not be filtered at every step. Its start is first
// rid of all eigenvectors that samples a stride apart would mistake for those of the stretch.
// Rounding brings them back, so each sample is the mean over its stride, in which they cancel.
namespace randdiag::filter {

/// Shifts weights from the phase 0 to the centre of the design's arcs, and makes their sum 1 there.
inline std::vector<Complex> centred(const std::vector<double>& weights, const Design& design) {
  const Band band{design, design.bins_of(design.arcs)};
  double sum = 0;
  for (const double weight : weights) sum += weight;
  std::vector<Complex> turned;
  for (Index step = 0; step < std::ssize(weights); ++step) {
    turned.push_back(weights[step] / sum * band.turn(step));
  }
  return turned;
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

}  // namespace randdiag::filter
