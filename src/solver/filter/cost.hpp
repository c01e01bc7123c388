#pragma once

#include "solver/filter/density.hpp"
#include "solver/filter/design.hpp"
#include "solver/route.hpp"

namespace randdiag::filter {

/// The most lanes that a repair goes to, and so the largest degeneracy that the filter resolves.
inline constexpr Index most_lanes = 64;

/// Chooses and prices the designs of one solve. No call is collective.
class Planner {
 public:
  Planner(const OperatorFacts& facts, const Options& options, const Resources& resources);

  /// The fastest design for such a spectrum that fits, or else the leanest.
  [[nodiscard]] Design design_for(const Density& density) const;

  /// On the fullest rank, with the narrowest slices that the caller takes.
  [[nodiscard]] double least_bytes(const Design& design) const;
  /// With the widest slices that fit.
  [[nodiscard]] double bytes(const Design& design) const;
  /// The most slots of a bank of whole vectors that fit; 0 without vectors.
  [[nodiscard]] Index slots(const Design& design) const;
  [[nodiscard]] Index slices(const Design& design) const;
  /// The samples that are folded at a time.
  [[nodiscard]] Index batch(const Design& design) const;
  /// As Route::work, with idle threads counted as busy.
  [[nodiscard]] double work(const Design& design) const;

 private:
  [[nodiscard]] double ranks() const;
  /// The time of one step of all tiles, over that of one tile on one thread.
  [[nodiscard]] double step_time(const Design& design) const;
  [[nodiscard]] double levels(const Design& design) const;
  [[nodiscard]] Index least_slots(const Design& design) const;
  [[nodiscard]] double bytes_beside_slots(const Design& design) const;
  [[nodiscard]] double slot_bytes(const Design& design, Index slots) const;

  const OperatorFacts& facts_;
  const Options& options_;
  Resources resources_;
};

/// The same with twice the lanes, for a spectrum that is more crowded or degenerate than it allows.
Design with_more_lanes(Design design);
/// The same with about twice the arcs around the same centre.
Design with_more_arcs(Design design);

Route filter_route(const OperatorFacts& facts, const Options& options, const Resources& resources);

}  // namespace randdiag::filter
