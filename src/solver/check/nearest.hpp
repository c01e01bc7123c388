#pragma once

#include <span>
#include <vector>

#include "randdiag/core/types.hpp"

// Nearest neighbours among finite eigenvalues in the plane. Nothing is collective.
namespace randdiag {

/// The distance of each value from the nearest other one; infinite if it is alone.
std::vector<double> nearest_gaps(std::span<const Complex> values);

/// ‖first − second‖₂, where each of `first` is paired with the nearest of `second` that is left.
/// Requires equal counts.
double paired_distance(std::span<const Complex> first, std::span<const Complex> second);

}  // namespace randdiag
