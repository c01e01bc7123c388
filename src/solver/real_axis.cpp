#include "solver/real_axis.hpp"

#include <algorithm>
#include <cmath>

#include "solver/check/nearest.hpp"

namespace randdiag::solver {
namespace {

/// What the rounding of a matrix's own making does to a level, as in exp(−iπH), relative to its
/// size. No residual shows that. It stays well within `ok`.
constexpr double made_within = 1e-13;
/// The same for a real matrix, where it goes into the eigenvectors' error and its guarantee.
constexpr double real_within = 32 * machine_epsilon;

/// Large phases or an integration spread a level further, and leave the matrix normal. Up to this
/// angle from the cut, a cluster across it is one level if all others are so many times as far.
constexpr double cluster_within = 1e-10;
constexpr double cluster_apart = 100;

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

/// Returns the norm of the changes.
double put_on_axis(std::span<Complex> values, std::span<const NearAxis> levels) {
  double moved = 0;
  for (const NearAxis& level : levels) {
    moved = std::hypot(moved, values[level.place].imag());
    values[level.place].imag(0);
  }
  return moved;
}

/// Those of `levels` that form a cluster across the axis. Distances are in `cluster_within`.
std::span<const NearAxis> cluster_among(std::span<NearAxis> levels,
                                        std::span<const Complex> values) {
  std::ranges::sort(levels);
  double nearest_above = HUGE_VAL;
  double nearest_below = HUGE_VAL;
  std::size_t count = 0;
  for (std::size_t k = 0; k < levels.size() && levels[k].distance <= 1; ++k) {
    double& nearest = values[levels[k].place].imag() < 0 ? nearest_below : nearest_above;
    nearest = std::min(nearest, levels[k].distance);
    // Two sharp levels, one on each side, are no cluster: they keep their accuracy.
    const bool fills_its_width = nearest_above + nearest_below < 1.5 * levels[k].distance;
    const bool is_apart =
        k + 1 == levels.size() || levels[k + 1].distance > cluster_apart * levels[k].distance;
    if (fills_its_width && is_apart) count = k + 1;
  }
  return levels.first(count);
}

/// Returns the norm of the changes.
double put_clusters_on_cut(std::span<Complex> values) {
  std::vector<NearAxis> levels;
  for (Index k = 0; k < std::ssize(values); ++k) {
    const double reach = -cluster_within * values[k].real();
    if (std::abs(values[k].imag()) < cluster_apart * reach) {
      levels.push_back(near_axis(k, values[k], reach));
    }
  }
  const auto depth = [&](const NearAxis& level) { return -values[level.place].real(); };
  const auto are_apart = [&](const NearAxis& inner, const NearAxis& outer) {
    return depth(outer) > (1 + cluster_apart * cluster_within) * depth(inner);
  };
  std::ranges::sort(levels, {}, depth);
  double moved = 0;
  for (const std::span<NearAxis> run : runs_of(std::span{levels}, are_apart)) {
    moved = std::hypot(moved, put_on_axis(values, cluster_among(run, values)));
  }
  return moved;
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
  const double moved = put_on_axis(values, std::span{levels}.first(count));
  return std::hypot(moved, put_clusters_on_cut(values));
}

Conjugates pair_conjugates(std::span<Complex> values, std::span<const double> residuals) {
  Conjugates found;
  const Index n = std::ssize(values);
  std::vector<bool> is_paired(n);
  if (are_finite(values, residuals)) {
    found.moved = put_clusters_on_cut(values);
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

}  // namespace randdiag::solver
