#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "basis/spectrum.hpp"
#include "symmetry/search.hpp"

namespace randdiag::observables {

/// The distances between neighbouring levels.
struct Gaps {
  std::vector<double> widths;
  bool around_circle = true;
  /// Levels closer than this cannot be told apart.
  double resolution = 0;
};

/// All n gaps of ascending phases within one turn. `error` is the relative error of the solve.
Gaps gaps_around_circle(std::span<const double> phases, double error);
/// The n − 1 gaps of an ascending real spectrum.
Gaps gaps_along_line(std::span<const double> levels, double error);

/// Those of each sector, of a spectrum that has phases or is real. An arc's do not close the
/// circle, and nor do those of a whole spectrum that is plainly an arc, unless `closes_circle`.
std::vector<Gaps> gaps_in_sectors(const Spectrum& spectrum, bool closes_circle = false);

/// The relative error that blurs its levels. A sector's leak moves those of the whole operator, but
/// leaves the sector's own distinct.
double blur_of(const Spectrum& spectrum);
/// Phases closer than this cannot be told apart.
double phase_resolution(const Spectrum& spectrum);

/// Equal bins on [0, 1].
inline constexpr Index gap_ratio_bins = 20;

struct GapRatio {
  double mean = 0;
  /// The probability density in each bin.
  std::array<double, gap_ratio_bins> histogram{};
};

/// Of min(s_k, s_{k+1}) / max(s_k, s_{k+1}), which is taken as 0 where both gaps vanish.
/// The ratios of all `sectors` are pooled. The mean is NaN if none has enough levels.
GapRatio gap_ratio(const std::vector<Gaps>& sectors);

/// Words such as "12 of 256 gaps vanish", if more do than chance explains.
std::optional<std::string> describe_degeneracy(const Gaps& gaps);

/// Adds |tr Uᵗ|² to curve[t], for every t. The curve must not be empty.
void add_form_factor(std::span<const double> phases, std::span<double> curve);

/// exp(−i·phase·time), with no rounding of the product, so that it holds for any time up to 2^53.
Complex phase_factor(double phase, Index time);

}  // namespace randdiag::observables
