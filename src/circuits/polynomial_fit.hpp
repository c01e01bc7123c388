#pragma once

#include <optional>
#include <vector>

#include "circuits/timeline.hpp"

namespace randdiag::circuits {

/// The most weights in a fit.
inline constexpr int longest_fit = 13;

/// A waveform on a piece of time, as weights of 1, s, s², …, where s runs from 0 to 1.
struct PolynomialFit {
  std::vector<double> weights;
  /// The largest distance from the waveform.
  double error = 0;
};

/// One of low degree that is proved to lie within `allowed`, or as near as rounding lets it.
std::optional<PolynomialFit> proved_fit(const Waveform& waveform, long double first,
                                        long double length, double allowed);

/// A constant, for a piece too short to divide. Its error is a guess where the waveform has no
/// bounds, as across a jump, and is infinite if some value is not finite.
PolynomialFit last_resort_fit(const Waveform& waveform, long double first, long double length);

}  // namespace randdiag::circuits
