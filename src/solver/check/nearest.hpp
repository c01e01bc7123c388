#pragma once

#include <map>
#include <span>
#include <vector>

#include <algorithm>
#include "randdiag/core/types.hpp"

// Nearest neighbours among finite eigenvalues in the plane. Nothing is collective.
namespace randdiag::solver {

/// Values in order along a direction that no usual spectrum lies across, each with its place.
class Neighbours {
 public:
  explicit Neighbours(std::span<const Complex> values = {});

  [[nodiscard]] bool empty() const { return sorted_.empty(); }
  void add(Index place, Complex value);
  /// Removes the value nearest to `target`, and gives its place. Requires that one is left.
  Index take_nearest(Complex target);

 private:
  struct Entry {
    Index place;
    Complex value;
  };

  std::multimap<double, Entry> sorted_;
};

/// Cuts a sequence between the neighbours that are apart.
template <class T, class AreApart>
std::vector<std::span<T>> runs_of(std::span<T> sequence, const AreApart& are_apart) {
  std::vector<std::span<T>> runs;
  for (auto first = sequence.begin(); first != sequence.end(); first += runs.back().size()) {
    const auto last = std::adjacent_find(first, sequence.end(), are_apart);
    runs.emplace_back(first, last == sequence.end() ? last : last + 1);
  }
  return runs;
}

/// The distance of each value from the nearest other one; infinite if it is alone.
std::vector<double> nearest_gaps(std::span<const Complex> values);

/// ‖first − second‖₂, where each of `first` is paired with the nearest of `second` that is left.
/// Requires equal counts.
double paired_distance(std::span<const Complex> first, std::span<const Complex> second);

}  // namespace randdiag::solver
