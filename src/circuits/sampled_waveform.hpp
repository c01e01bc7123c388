#pragma once

#include <memory>
#include <vector>

#include "circuits/timeline.hpp"

namespace randdiag::circuits {

/// What stands for a function that can only be sampled: a Chebyshev series between each two edges.
struct ChebyshevPieces {
  /// Ascending, and one more than there are series.
  std::vector<double> edges;
  std::vector<std::vector<double>> series;
  /// The estimate of its mean distance from the function.
  double error = 0;
};

std::shared_ptr<const Waveform> waveform_of(ChebyshevPieces pieces, std::string place);

}  // namespace randdiag::circuits
