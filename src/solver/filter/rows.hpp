#pragma once

#include <span>

#include "basis/stepper.hpp"

// The loops over the rows of four states that run at every step.
namespace randdiag::solver::filter {

using Rows = std::span<const basis::StateRow>;

/// The entries whose samples lie together in a batch.
inline constexpr Index group_size = 8;

/// Rows that lie in groups, `stride` rows apart.
struct GroupedRows {
  static constexpr std::size_t group = group_size;
  basis::StateRow* start;
  std::size_t stride;

  basis::StateRow& operator[](std::size_t row) const {
    return start[row / group * stride + row % group];
  }
};

/// Some samples of each tile, by group of entries, sample and entry.
struct Batch {
  std::span<const basis::StateRow* const> tiles;
  Index group_rows;
};

/// to[first], … ← factor·from
void scale_rows(Rows from, Complex factor, GroupedRows to, Index first);

/// to[0], … += factor·from
void add_scaled_rows(Rows from, Complex factor, basis::StateRow* to);

/// Σ conj(left)·right, over rows and lanes.
Complex overlap(Rows left, Rows right);

/// Adds the row `first` of each tile, then that of the next step, which is a group further, and so
/// on, to the consecutive entries at `to`. It fetches those at `next` for later.
void add_rows(std::span<const basis::StateRow* const> tiles, Index first, Index steps, Complex* to,
              const Complex* next);

/// The slots of one tile for a group of entries, of which the last group may have fewer.
struct GroupSlots {
  Complex* start;
  Index entries;
  Index entry_stride;
  Index slot_stride;
  /// From these slots and their batch to those that are needed next, or 0.
  Index next_slots;
  Index next_batch;
};

/// to(entry, slot) += Σ weights(step, slot)·batch[step·group + entry]
void spread_rows(const basis::StateRow* batch, View<const double> weights, GroupSlots to);

}  // namespace randdiag::solver::filter
