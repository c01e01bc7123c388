#pragma once

#include <optional>

#include "core/random.hpp"
#include "solver/filter/bank.hpp"
#include "solver/filter/saved.hpp"

namespace randdiag::filter {

/// The ranks of a solve, in the three shapes that the filter uses.
struct Grids {
  /// Collective.
  explicit Grids(const Grid& given);

  /// One process column, for eigenvectors.
  Grid tall;
  /// One process row, for a bank of whole vectors, which deals their entries as `tall` does.
  Grid wide;
  /// The same with a small block, as a sketch has few entries.
  Grid fine;
};

struct Banks {
  std::optional<Bank> sketch;
  std::optional<Bank> vectors;
};

/// Runs series, and filters them.
struct Passes {
  const Operator& a;
  const Grids& grids;
  const Saved& saved;
  RandomKey key;

  /// The bins of `pass`, or of the stopped one that it goes on with instead. It folds `batch`
  /// samples at a time. If asked to stop, it saves itself and throws Failure::stopped. Collective.
  [[nodiscard]] Banks run(const Design& design, Index batch, Pass pass,
                          std::optional<StoppedPass> stopped) const;
};

}  // namespace randdiag::filter
