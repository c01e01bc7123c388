#include "observables/spectrum_kind.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace randdiag::observables {

SpectrumKind kind_of(const Spectrum& spectrum) {
  double drift_squared = 0;
  double off_line = 0;
  double largest = 0;
  double least = HUGE_VAL;
  for (const Complex value : spectrum.values) {
    drift_squared +=
        std::pow(std::norm(value) - 1, 2) / static_cast<double>(spectrum.values.size());
    off_line = std::max(off_line, std::abs(value.imag()));
    largest = std::max(largest, std::abs(value));
    least = std::min(least, std::abs(value));
  }
  const bool unitary = drift_of(spectrum) <= 1e-4;
  const bool is_on_line = off_line <= largest * std::max(1e-12, 10 * spectrum.error);
  // The limit for phases is ten times that before the solve, which has only an estimate.
  return {.unitary = unitary,
          .has_phases = std::sqrt(drift_squared) < 1e-2,
          .real = is_on_line && (!unitary || largest - least > std::max(off_line, 1e-13))};
}

double drift_of(const Spectrum& spectrum) {
  double drift = 0;
  for (const Complex value : spectrum.values)
    drift = std::max(drift, std::abs(std::abs(value) - 1));
  return drift;
}

std::vector<double> phases_of(const Spectrum& spectrum) {
  std::vector<double> phases;
  phases.reserve(spectrum.values.size());
  for (const Complex value : spectrum.values) phases.push_back(-std::arg(value));
  return phases;
}

CoveredArc covered_arc(const Spectrum& spectrum) {
  constexpr double turn = 2 * std::numbers::pi;
  std::vector<double> phases = phases_of(spectrum);
  if (phases.size() < 2) return {};
  std::ranges::sort(phases);
  std::vector<double> gaps(phases.size());
  std::adjacent_difference(phases.begin(), phases.end(), gaps.begin());
  gaps.front() += turn - phases.back();
  const auto before_start = std::ranges::max_element(gaps);
  const double widest = std::exchange(*before_start, 0);
  const double share = 1 - widest / turn;
  const auto count = static_cast<double>(phases.size());
  const double chance = count * std::pow(share, count - 1);
  // Clusters, as of a time crystal, have several wide gaps.
  return {phases[before_start - gaps.begin()], share,
          chance <= 1e-3 && widest >= 2 * std::ranges::max(gaps)};
}

}  // namespace randdiag::observables
