#pragma once

#include "solver/filter/density.hpp"
#include "solver/filter/design.hpp"
#include "solver/route.hpp"

namespace randdiag::solver::filter {

/// Chooses and prices the designs of one solve. No call is collective.
struct Planner {
  const OperatorFacts& facts;
  const Options& options;
  const Resources& resources;

  /// The fastest design for such a spectrum that fits, or else the leanest.
  [[nodiscard]] Design design_for(const Density& density) const;

  /// On the fullest rank, with so many slots in the bank of whole vectors.
  [[nodiscard]] double bytes(const Design& design, Index slots) const {
    return bytes_beside_slots(design) + slot_bytes(design, slots);
  }
  /// With the narrowest slices that the caller takes.
  [[nodiscard]] double least_bytes(const Design& design) const {
    return bytes(design, least_slots(design));
  }
  /// The most slots that fit; 0 without vectors.
  [[nodiscard]] Index slots(const Design& design) const;
  [[nodiscard]] Index slices(const Design& design) const;
  /// The samples that are folded at a time.
  [[nodiscard]] Index batch(const Design& design) const;
  /// As Route::work, with idle threads counted as busy.
  [[nodiscard]] double work(const Design& design) const;

 private:
  [[nodiscard]] int ranks() const { return resources.shape.rows * resources.shape.columns; }
  [[nodiscard]] Index least_slots(const Design& design) const;
  [[nodiscard]] double bytes_beside_slots(const Design& design) const;
  [[nodiscard]] double slot_bytes(const Design& design, Index slots) const;
};

Route filter_route(const OperatorFacts& facts, const Options& options, const Resources& resources);

}  // namespace randdiag::solver::filter
