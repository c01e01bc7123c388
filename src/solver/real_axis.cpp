#include "randdiag/solver/real_axis.hpp"

#include <algorithm>
#include <cmath>

#include "solver/check/nearest.hpp"

namespace randdiag {
namespace {

/// What the rounding of a matrix's own making does to a level, as in exp(−iπH), relative to its
/// size. No residual shows that. It stays well within `ok`.
constexpr double made_within = 1e-13;
/// The same for a real matrix, where it goes into the eigenvectors' error and its guarantee.
constexpr double real_within = 32 * machine_epsilon;

struct NearAxis {
  /// From the axis, in units of the level's uncertainty.
  double distance;
  Index place;

  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the comparison with 0 for one of pointers.
  auto operator<=>(const NearAxis&) const = default;
};

NearAxis near_axis(Index place, Complex value, double uncertainty) {
  return {value.imag() == 0 ? 0 : std::abs(value.imag()) / uncertainty, place};
}

/// Sorts, and counts the nearest levels that are within their uncertainty in the mean square. Noise
/// bounds only that sum for the copies of a level, so one of many may stray further.
Index count_on_axis(std::vector<NearAxis>& levels) {
  std::ranges::sort(levels);
  double squares = 0;
  Index count = 0;
  for (const NearAxis& level : levels) {
    squares += level.distance * level.distance;
    if (squares > static_cast<double>(count + 1)) break;
    ++count;
  }
  return count;
}

bool are_finite(std::span<const Complex> values, std::span<const double> residuals) {
  return std::ranges::all_of(values,
                             [](Complex z) { return std::isfinite(z.real() + z.imag()); }) &&
         std::ranges::all_of(residuals, [](double x) { return std::isfinite(x); });
}

}  // namespace

double put_on_cut(std::span<Complex> values, std::span<const double> residuals) {
  if (!are_finite(values, residuals)) return 0;
  std::vector<NearAxis> levels;
  for (Index k = 0; k < std::ssize(values); ++k) {
    const double depth = -values[k].real();
    const double uncertainty = std::max(made_within * depth, 4 * residuals[k]);
    if (depth > uncertainty) levels.push_back(near_axis(k, values[k], uncertainty));
  }
  // Stopping at the widest gap parts no level that lies just at the limit.
  const auto gap_before = [&](Index k) {
    return k == std::ssize(levels) ? HUGE_VAL
                                   : levels[k].distance - (k > 0 ? levels[k - 1].distance : 0);
  };
  Index count = count_on_axis(levels);
  for (Index k = count - 1; k >= 0; --k) {
    if (gap_before(k) > gap_before(count)) count = k;
  }
  double moved = 0;
  for (const NearAxis& level : std::span{levels}.first(count)) {
    moved = std::hypot(moved, values[level.place].imag());
    values[level.place].imag(0);
  }
  return moved;
}

Conjugates pair_conjugates(std::span<Complex> values, std::span<const double> residuals) {
  Conjugates found;
  const Index n = std::ssize(values);
  std::vector<bool> is_paired(n);
  if (are_finite(values, residuals)) {
    // A pair that is taken for real leaves its distance in the vectors' error. So this is as little
    // as covers noise, which scatters more in a small matrix.
    const double factor = 1.2 + 2.5 / std::sqrt(static_cast<double>(n));
    std::vector<NearAxis> levels;
    for (Index k = 0; k < n; ++k) {
      const double uncertainty = std::max(real_within * std::abs(values[k]), factor * residuals[k]);
      levels.push_back(near_axis(k, values[k], uncertainty));
    }
    const Index on_axis = count_on_axis(levels);
    Neighbours below;
    for (Index k = 0; k < n; ++k) {
      if (values[k].imag() <= 0) below.add(k, values[k]);
    }
    for (Index k = n - 1; k >= on_axis && !below.empty(); --k) {
      const Index upper = levels[k].place;
      if (values[upper].imag() <= 0) continue;
      const Complex mirrored = std::conj(values[upper]);
      const Index lower = below.take_nearest(mirrored);
      const double miss = std::abs(values[lower] - mirrored);
      if (miss >= values[upper].imag()) {
        below.add(lower, values[lower]);
        continue;
      }
      found.upper.push_back(upper);
      found.lower.push_back(lower);
      found.moved = std::hypot(found.moved, miss);
      values[lower] = mirrored;
      is_paired[upper] = is_paired[lower] = true;
    }
  }
  for (Index k = 0; k < n; ++k) {
    if (is_paired[k]) continue;
    found.real.push_back(k);
    found.moved = std::hypot(found.moved, values[k].imag());
    values[k].imag(0);
  }
  if (are_finite(values, {})) {
    std::ranges::stable_sort(found.real, {}, [&](Index k) { return values[k].real(); });
  }
  return found;
}

}  // namespace randdiag
