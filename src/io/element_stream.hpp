#pragma once

#include <functional>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag::io {

/// A list of `count` numbers in a file, read from first to last, a block at a time.
class ElementStream {
 public:
  using ReadBlock = std::function<std::vector<Complex>(Range)>;

  ElementStream(Index count, ReadBlock read, Index block_size = 4096)
      : unread_{0, count}, read_{std::move(read)}, block_size_{block_size} {}

  /// Throws past the last one.
  Complex next() {
    if (at_ == block_.size()) refill();
    return block_[at_++];
  }

 private:
  void refill();

  Range unread_;
  ReadBlock read_;
  Index block_size_;
  std::vector<Complex> block_;
  std::size_t at_ = 0;
};

/// Refuses all but a whole number in `allowed`.
Index as_index(Complex number, Range allowed);

/// Visits the entries of compressed sparse rows or columns, as SciPy, MATLAB, Octave and Julia keep
/// them. `starts` has lines + 1 offsets into `places`, which count along a line of this `length`.
void visit_compressed(ElementStream starts, ElementStream places, Index lines, Index length,
                      const std::function<void(Index line, Index place)>& visit);

}  // namespace randdiag::io
