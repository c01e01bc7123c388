#pragma once

#include <vector>

#include "solver/filter/density.hpp"
#include "solver/filter/recurrence.hpp"

// Which of the levels that were found the options ask for. Nothing is collective.
namespace randdiag::solver::filter {

/// Levels in order around the circle. The list is cyclic: level k + count is level k, one lap on.
struct Angles {
  std::vector<long double> list;
  /// Where they were sought, and whether there are no others.
  Stretch known;
  bool is_whole = false;

  [[nodiscard]] Index count() const { return std::ssize(list); }
  [[nodiscard]] long double operator[](Index k) const;
  /// In [−π, π].
  [[nodiscard]] double phase(Index k) const;
};

/// So many levels nearest to a phase. Empty if the known ones do not reach far enough to be sure.
Range nearest_levels(const Angles& angles, double phase, Index count);

struct Selection {
  /// In the result's order. Empty as above.
  Range levels;
  /// As they are reported, with those on the cut put onto it, and −arg λ in [−π, π).
  std::vector<Complex> values;
  std::vector<double> phases;
};

/// `noise` is how far the operator's own rounding may move an eigenvalue. Requires the whole
/// spectrum without Options::near.
Selection select_levels(const Angles& angles, const Recurrence& recurrence, const Options& options,
                        Index size, double noise);

}  // namespace randdiag::solver::filter
