#include "solver/check/nearest.hpp"

#include <cmath>
#include <map>

namespace randdiag {
namespace {

/// Values in order along a direction that no usual spectrum lies across.
class Neighbours {
 public:
  using Sorted = std::multimap<double, Complex>;

  explicit Neighbours(std::span<const Complex> values) {
    for (const Complex value : values) add(value);
  }

  void add(Complex value) { sorted_.emplace(projection(value), value); }

  /// Removes the value nearest to `target`, and gives it. Requires that one is left.
  Complex take_nearest(Complex target) {
    const double place = projection(target);
    const auto middle = sorted_.lower_bound(place);
    auto best = middle == sorted_.end() ? std::prev(middle) : middle;
    const auto may_be_nearer = [&](Sorted::iterator other) {
      const double least = std::abs(best->second - target);
      if (std::abs(other->second - target) < least) best = other;
      return std::abs(other->first - place) < least;
    };
    for (auto above = middle; above != sorted_.end() && may_be_nearer(above);) ++above;
    for (auto below = middle; below != sorted_.begin() && may_be_nearer(std::prev(below));) --below;
    return sorted_.extract(best).mapped();
  }

 private:
  static double projection(Complex value) { return 0.8 * value.real() + 0.6 * value.imag(); }

  Sorted sorted_;
};

}  // namespace

std::vector<double> nearest_gaps(std::span<const Complex> values) {
  std::vector<double> gaps(values.size(), HUGE_VAL);
  if (values.size() < 2) return gaps;
  Neighbours all{values};
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Complex itself = all.take_nearest(values[k]);
    const Complex other = all.take_nearest(values[k]);
    gaps[k] = std::abs(other - itself);
    all.add(itself);
    all.add(other);
  }
  return gaps;
}

double paired_distance(std::span<const Complex> first, std::span<const Complex> second) {
  Neighbours left{second};
  double distance = 0;
  for (const Complex value : first) {
    distance = std::hypot(distance, std::abs(left.take_nearest(value) - value));
  }
  return distance;
}

}  // namespace randdiag
