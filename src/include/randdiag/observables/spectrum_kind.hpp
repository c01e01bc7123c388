#pragma once

#include "randdiag/basis/spectrum.hpp"

namespace randdiag {

/// Where the eigenvalues lie.
struct SpectrumKind {
  bool unitary = false;
  /// Unitary, or so nearly that their phases stand for them.
  bool has_phases = false;
  /// Not for a unitary spectrum, unless its levels differ along the real line.
  bool real = false;

  /// Whether gaps are taken around the circle, and not along the real line.
  [[nodiscard]] bool has_circular_gaps() const { return has_phases && !real; }
};

SpectrumKind kind_of(const Spectrum& spectrum);

/// The largest distance of an eigenvalue from the unit circle.
double drift_of(const Spectrum& spectrum);

/// −arg λ of each eigenvalue.
std::vector<double> phases_of(const Spectrum& spectrum);

}  // namespace randdiag
