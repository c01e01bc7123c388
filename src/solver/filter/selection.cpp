#include "solver/filter/selection.hpp"

#include <algorithm>

#include "solver/filter/design.hpp"
#include "solver/real_axis.hpp"

namespace randdiag::solver::filter {
namespace {

constexpr double pi = std::numbers::pi;
constexpr long double lap = 2 * std::numbers::pi_v<long double>;

Range from_the_cut(const std::vector<double>& phases) {
  const Index count = std::ssize(phases);
  for (Index k = 1; k < count; ++k) {
    if (phases[k] < phases[k - 1] - 1e-12) return {k, count};
  }
  return {0, count};
}

}  // namespace

long double Angles::operator[](Index k) const {
  const Index place = wrapped(k, count());
  const Index laps = (k - place) / count();
  return list[place] + lap * laps;
}

double Angles::phase(Index k) const {
  return static_cast<double>(std::remainder(list[wrapped(k, count())], lap));
}

Range nearest_levels(const Angles& angles, double phase, Index count) {
  if (angles.count() < count) return {};
  const double half = angles.known.length / 2;
  const long double middle = angles.known.first + half;
  const long double centre = middle + std::remainder(phase - middle, lap);
  Range nearest{std::ranges::lower_bound(angles.list, centre) - angles.list.begin(), 0};
  long double radius = 0;
  for (; nearest.size < count; ++nearest.size) {
    const long double below = centre - angles[nearest.first - 1];
    const long double above = angles[nearest.end()] - centre;
    radius = std::min(below, above);
    if (below <= above) --nearest.first;
  }
  return angles.is_whole || std::abs(centre - middle) + radius <= half ? nearest : Range{};
}

Selection select_levels(const Angles& angles, const Recurrence& recurrence, const Options& options,
                        Index size, double noise) {
  const Index count = options.count.value_or(size);
  if (angles.count() < count) return {};
  std::vector<Complex> values;
  std::vector<double> phases;
  for (const long double angle : angles.list) values.push_back(recurrence.eigenvalue(angle));
  put_on_cut(values, std::vector(values.size(), noise));
  for (Index k = 0; k < angles.count(); ++k) {
    const bool is_on_cut = values[k].imag() == 0 && values[k].real() < 0;
    phases.push_back(is_on_cut || angles.phase(k) >= pi ? -pi : angles.phase(k));
  }
  Selection selection{count == size ? from_the_cut(phases)
                                    : nearest_levels(angles, options.near.value(), count)};
  for (Index k = selection.levels.first; k < selection.levels.end(); ++k) {
    selection.values.push_back(values[wrapped(k, angles.count())]);
    selection.phases.push_back(phases[wrapped(k, angles.count())]);
  }
  return selection;
}

}  // namespace randdiag::solver::filter
