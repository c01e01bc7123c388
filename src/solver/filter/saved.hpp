#pragma once

#include <optional>

#include "solver/checkpoint_store.hpp"
#include "solver/filter/levels.hpp"

namespace randdiag::solver::filter {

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

/// One run of the series, as far as it has come.
struct Pass {
  /// For the pencils, and for the eigenvectors.
  std::optional<Bank> sketch;
  std::optional<Bank> vectors;
  Index samples = 0;
  /// The lanes, if it is from a checkpoint.
  std::optional<Matrix> states;
  /// Which of two sets of names the checkpoint has its banks under, if it has them.
  std::optional<int> saved_set;
};

/// The filter's part of a checkpoint. Each part names its design, and is of use to that one alone.
/// Without a CheckpointStore, nothing is saved or found. Every call is collective.
class Saved {
 public:
  Saved(CheckpointStore* store, const Layout& layout) : store_{store}, layout_{layout} {}

  void save(const Attempt& attempt) const;
  [[nodiscard]] std::optional<Attempt> attempt() const;
  /// With its pass.
  void drop_attempt() const;

  [[nodiscard]] bool is_due() const { return store_ != nullptr && store_->is_due(); }
  /// Saves the attempt and its pass, whose last save stays until this one is whole. Then it throws
  /// Failure::stopped if a stop was asked for.
  void save_pass(const Attempt& attempt, Pass& pass, const Matrix& states) const;
  [[nodiscard]] bool has_pass(const Design& design) const;
  /// An empty one, unless there is one whose vectors' band `is_of_use`.
  [[nodiscard]] Pass stopped_pass(const Design& design, bool with_sketch,
                                  const std::function<bool(const Band&)>& is_of_use) const;
  void drop_pass() const;

  /// Once they are checked.
  void save(const Levels& levels) const;
  [[nodiscard]] std::optional<Levels> levels(const Design& design) const;

  /// Slices are numbered from 0. Each takes the place of the pass that gave it.
  void save_slice(const Design& design, Index number, Index first, const Matrix& vectors) const;
  [[nodiscard]] std::optional<Matrix> slice(const Design& design, Index number, Index first) const;

 private:
  void drop_banks(int set) const;

  CheckpointStore* store_;
  const Layout& layout_;
};

}  // namespace randdiag::solver::filter
