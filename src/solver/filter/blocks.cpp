#include "solver/filter/blocks.hpp"

#include <algorithm>

namespace randdiag::solver::filter {
namespace {

/// Vectors this many levels apart overlap by a tenth of what the guarantee allows.
constexpr Index least_levels = 16;
/// The same holds for vectors so many bins apart, in a sparse stretch.
constexpr double far = 16;

}  // namespace

Blocks::Blocks(const Levels& levels, Range wanted, bool is_whole)
    : levels_{levels}, wanted_{wanted}, is_cyclic_{is_whole} {
  Index first = wanted.first;
  for (Index k = first - 1; is_cyclic_ && k >= wanted.first - levels.design.lanes; --k) {
    if (levels.position(wanted.first) - levels.position(k) > far) break;
    if (gap_before(k) > gap_before(first)) first = k;
  }
  for (Index k = first; k < first + wanted.size; k = next_start(k, first + wanted.size)) {
    starts_.push_back(k);
  }
  // In so short a cycle, a block would have the same neighbour on both sides.
  if (is_cyclic_ && count() < 3) {
    is_cyclic_ = false;
    starts_ = {wanted.first};
  }
}

Index Blocks::least_bins(const Design& design) {
  return 8 * static_cast<Index>(far) + 2 * design.pencil_bins();
}

double Blocks::gap_before(Index level) const {
  return static_cast<double>(levels_.position(level) - levels_.position(level - 1));
}

// No more than `lanes` levels coincide, so one of that many gaps in a row is a true one.
Index Blocks::next_start(Index first, Index end) const {
  Index best = end;
  for (Index k = first + 1, tried = 0; k < end; ++k) {
    const long double span = levels_.position(k) - levels_.position(first);
    if (k - first < least_levels && span < far) continue;
    if (tried == 0 || gap_before(k) > gap_before(best)) best = k;
    if (++tried > levels_.design.lanes || span > 2 * far) return best;
  }
  return end;
}

Index Blocks::start(Index block) const {
  const Index place = wrapped(block, count());
  return starts_[place] + (block - place) / count() * wanted_.size;
}

bool Blocks::touches_next(Index block) const {
  return (is_cyclic_ || (block >= 0 && block + 1 < count())) && gap_before(start(block + 1)) < far;
}

Range Blocks::holding(Range some) const {
  const auto block_of = [&](Index level) {
    const Index laps = level >= start(count()) ? 1 : 0;
    const auto after = std::ranges::upper_bound(starts_, level - laps * wanted_.size);
    return laps * count() + (after - starts_.begin()) - 1;
  };
  const Index first = block_of(some.first);
  return {first, block_of(some.end() - 1) + 1 - first};
}

Range Blocks::with_neighbours(Range blocks) const {
  const Index before = touches_next(blocks.first - 1) ? 1 : 0;
  return {blocks.first - before, blocks.size + before + (touches_next(blocks.end() - 1) ? 1 : 0)};
}

Range Blocks::bins_of(Range blocks) const {
  const Range some = levels_of(blocks);
  const Index first = levels_.arc(some.first);
  return levels_.design.bins_of({first, levels_.arc(some.end() - 1) + 1 - first});
}

Range Blocks::slice_in(const Band& band, Index first) const {
  const Design& design = levels_.design;
  const bool holds_all = band.holds(design.seen_bins());
  const Index longest = holds_all ? wanted_.size : longest_slice(design, band.slots());
  Index end = first;
  for (Index block = holding({first, 1}).first; end < wanted_.end() && end - first < longest;
       ++block) {
    if (!band.holds(bins_of(with_neighbours({block, 1})))) break;
    end = std::min(start(block + 1), wanted_.end());
  }
  return {first, end - first};
}

Band Blocks::band_from(Index first, Index slots) const {
  const Design& design = levels_.design;
  const Range least = bins_of(with_neighbours(holding({first, 1})));
  const Band widest{design, {least.first, std::max(least.size, Band::widest(design, slots))}};
  const Range slice = slice_in(widest, first);
  const Band enough{design, bins_of(with_neighbours(holding(slice)))};
  return enough.slots() < widest.slots() && slice_in(enough, first) == slice ? enough : widest;
}

}  // namespace randdiag::solver::filter
