#pragma once

#include <map>
#include <span>
#include <vector>

#include "randdiag/core/types.hpp"

// Nearest neighbours among finite eigenvalues in the plane. Nothing is collective.
namespace randdiag {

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

/// The distance of each value from the nearest other one; infinite if it is alone.
std::vector<double> nearest_gaps(std::span<const Complex> values);

/// ‖first − second‖₂, where each of `first` is paired with the nearest of `second` that is left.
/// Requires equal counts.
double paired_distance(std::span<const Complex> first, std::span<const Complex> second);

}  // namespace randdiag
