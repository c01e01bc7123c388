#pragma once

#include <vector>

#include "solver/filter/levels.hpp"

namespace randdiag::solver::filter {

/// The wanted levels in blocks of some tens, which part at wide gaps. Only the vectors of one
/// block, or of two neighbours, overlap by more than rounding. A whole spectrum's blocks are
/// cyclic.
class Blocks {
 public:
  Blocks(const Levels& levels, Range wanted, bool is_whole);

  /// The bins that the slice of one block can need.
  static Index least_bins(const Design& design);
  /// From a band that lacks some arcs. A slice is made beside a copy of itself, and the two must
  /// fit the band's memory.
  static Index longest_slice(const Design& design, Index slots) { return slots * design.lanes / 2; }

  [[nodiscard]] Range levels_of(Range blocks) const {
    return {start(blocks.first), start(blocks.end()) - start(blocks.first)};
  }
  /// Whether this block and the next are near enough to overlap.
  [[nodiscard]] bool touches_next(Index block) const;
  /// The blocks that hold some levels.
  [[nodiscard]] Range holding(Range some) const;
  [[nodiscard]] Range with_neighbours(Range blocks) const;

  /// The longest slice from level `first` that a band has the bins for. It may be empty.
  [[nodiscard]] Range slice_in(const Band& band, Index first) const;
  /// A band for as long a slice from `first` as these slots allow, but for one block at least.
  [[nodiscard]] Band band_from(Index first, Index slots) const;

 private:
  [[nodiscard]] Index count() const { return std::ssize(starts_); }
  [[nodiscard]] Index start(Index block) const;
  [[nodiscard]] double gap_before(Index level) const;
  [[nodiscard]] Index next_start(Index first, Index end) const;
  [[nodiscard]] Range bins_of(Range blocks) const;

  const Levels& levels_;
  Range wanted_;
  bool is_cyclic_;
  std::vector<Index> starts_;
};

}  // namespace randdiag::solver::filter
