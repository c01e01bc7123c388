#pragma once

#include <optional>
#include <vector>

#include "solver/checkpoint_store.hpp"
#include "solver/filter/levels.hpp"

namespace randdiag::filter {

/// A design that is being tried, and the work so far.
struct Attempt {
  Design design;
  Index applications = 0;
  int passes = 0;
  /// The error of the last attempt, if that gave checked eigenvectors.
  double last_error = HUGE_VAL;
  /// The most eigenvectors in a slice that was saved.
  Index widest_slice = 0;
};

/// One run of the series.
struct Pass {
  /// Whether the sketch is filtered, for the pencils.
  bool with_sketch = false;
  /// To which the whole vectors are filtered; none for no vectors.
  Range bins;
};

/// A pass that has not ended.
struct StoppedPass {
  Pass pass;
  Index samples = 0;
  Matrix states;
  std::optional<Matrix> sketch_slots;
  std::optional<Matrix> vector_slots;
};

/// The filter's part of a checkpoint. Each part names its design, and is of use to that one alone.
/// Without a CheckpointStore, nothing is saved or found. Every call is collective.
class Saved {
 public:
  /// The grids of the banks of sketches and of vectors.
  Saved(CheckpointStore* store, Grid sketch_grid, Grid vector_grid)
      : store_{store}, sketch_grid_{std::move(sketch_grid)}, vector_grid_{std::move(vector_grid)} {}

  void save(const Attempt& attempt) const;
  [[nodiscard]] std::optional<Attempt> attempt() const;

  [[nodiscard]] bool is_asked_to_stop() const {
    return store_ != nullptr && store_->is_asked_to_stop();
  }
  /// For work that is too short to be worth saving. Throws Failure::stopped if asked to.
  void stop_if_asked(std::string_view when) const {
    if (is_asked_to_stop()) store_->stop(when);
  }
  /// Saves the pass, and throws Failure::stopped.
  void stop(const Design& design, const Pass& pass, Index samples, const Matrix& states,
            const std::optional<Bank>& sketch, const std::optional<Bank>& vectors) const;
  /// If there is one, and `is_of_use` takes it.
  [[nodiscard]] std::optional<StoppedPass> stopped_pass(
      const Design& design, const std::function<bool(const Pass&)>& is_of_use) const;
  void drop_pass() const;

  /// Once they are checked.
  void save(const Levels& levels) const;
  [[nodiscard]] std::optional<Levels> levels(const Design& design) const;

  /// Slices are numbered from 0.
  void save_slice(const Design& design, Index number, Index first, const Matrix& vectors) const;
  [[nodiscard]] std::optional<Matrix> slice(const Design& design, Index number, Index first,
                                            const Grid& grid) const;

 private:
  CheckpointStore* store_;
  Grid sketch_grid_;
  Grid vector_grid_;
};

}  // namespace randdiag::filter
