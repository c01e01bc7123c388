#include "solver/check/nearest.hpp"

#include <cmath>

namespace randdiag::solver {
namespace {

double along_line(Complex value) { return 0.8 * value.real() + 0.6 * value.imag(); }

}  // namespace

Neighbours::Neighbours(std::span<const Complex> values) {
  for (Index k = 0; k < std::ssize(values); ++k) add(k, values[k]);
}

void Neighbours::add(Index place, Complex value) {
  sorted_.emplace(along_line(value), Entry{place, value});
}

Index Neighbours::take_nearest(Complex target) {
  const double position = along_line(target);
  const auto middle = sorted_.lower_bound(position);
  auto best = middle == sorted_.end() ? std::prev(middle) : middle;
  const auto may_be_nearer = [&](auto other) {
    const double least = std::abs(best->second.value - target);
    if (std::abs(other->second.value - target) < least) best = other;
    return std::abs(other->first - position) < least;
  };
  for (auto above = middle; above != sorted_.end() && may_be_nearer(above);) ++above;
  for (auto below = middle; below != sorted_.begin() && may_be_nearer(std::prev(below));) --below;
  return sorted_.extract(best).mapped().place;
}

std::vector<double> nearest_gaps(std::span<const Complex> values) {
  std::vector<double> gaps(values.size(), HUGE_VAL);
  if (values.size() < 2) return gaps;
  Neighbours all{values};
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Index itself = all.take_nearest(values[k]);
    const Index other = all.take_nearest(values[k]);
    gaps[k] = std::abs(values[other] - values[itself]);
    all.add(itself, values[itself]);
    all.add(other, values[other]);
  }
  return gaps;
}

double paired_distance(std::span<const Complex> first, std::span<const Complex> second) {
  Neighbours left{second};
  double distance = 0;
  for (const Complex value : first) {
    distance = std::hypot(distance, std::abs(second[left.take_nearest(value)] - value));
  }
  return distance;
}

}  // namespace randdiag::solver
