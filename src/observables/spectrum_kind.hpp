#pragma once

#include <numbers>

#include "basis/spectrum.hpp"

namespace randdiag::observables {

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

/// The shortest stretch of the circle that holds all phases: it starts after their widest gap.
struct CoveredArc {
  double start = 0;
  /// Its part of the circle.
  double share = 1;
  /// Whether the rest is one gap that chance does not explain.
  bool is_plain = false;

  /// How far after the start a phase lies.
  [[nodiscard]] double place_of(double phase) const {
    return phase - start + (phase < start ? 2 * std::numbers::pi : 0);
  }
};

CoveredArc covered_arc(const Spectrum& spectrum);

}  // namespace randdiag::observables
