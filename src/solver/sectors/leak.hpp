#pragma once

#include "randdiag/solver/diagonalize.hpp"

namespace randdiag::sectors {

/// What a search for symmetries has to allow for.
inline double noise_of(const Operator& a, const Assessment& found) {
  return std::max(found.distance_from_normal, a.facts().leak);
}

/// Adds to the error in the `report` of a basis of this `size`, and judges it again. Throws
/// Failure::refused past the `tolerance`.
void add_leak(Report& report, double leak, Index size, double tolerance);

}  // namespace randdiag::sectors
