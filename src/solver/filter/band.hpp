#pragma once

#include <vector>

#include "matrix/local_matrix.hpp"
#include "solver/filter/design.hpp"

namespace randdiag::solver::filter {

/// The bins that a bank keeps, and how a step of the series is spread over its slots so that their
/// Fourier transform gives those bins.
///
/// The whole circle has a slot for each bin, and step t goes to slot t mod bins. A part of it has
/// fewer: its centre is shifted to the phase 0, and a low-pass kernel spreads each step over the
/// slots around it. Every step is filtered, so its rounding errors are too.
class Band {
 public:
  /// At least the bins `wanted`, and the whole circle if that takes no more slots.
  Band(const Design& design, Range wanted);
  /// For all that the design's arcs see.
  explicit Band(const Design& design) : Band{design, design.seen_bins()} {}

  /// The most bins that fit so many slots.
  static Index widest(const Design& design, Index slots);

  [[nodiscard]] bool is_whole() const { return slots_ == circle_; }
  [[nodiscard]] Range bins() const { return bins_; }
  [[nodiscard]] Index slots() const { return slots_; }
  [[nodiscard]] bool holds(Range some) const {
    return is_whole() || wrapped(some.first - bins_.first, circle_) + some.size <= bins_.size;
  }
  /// Where a bin is after the transform. The next bin is in the next slot, cyclically.
  [[nodiscard]] Index slot_of(Index bin) const;

  /// What the step at `time` is multiplied by.
  [[nodiscard]] Complex phase(Index time) const;

  struct Spread {
    /// Not wrapped.
    Index first_slot;
    /// A row for each time and a column for each slot; empty for the identity.
    LocalMatrix<double> weights;
  };
  /// For samples whose times are given in strides.
  [[nodiscard]] Spread spread(Range times) const;

  /// What each slot is multiplied by after the transform, to undo the kernel; empty for 1.
  [[nodiscard]] std::vector<double> corrections() const;

 private:
  [[nodiscard]] Index centre() const { return is_whole() ? 0 : bins_.first + bins_.size / 2; }

  Index circle_;
  Index stride_;
  Range bins_;
  Index slots_;
};

}  // namespace randdiag::solver::filter
