#pragma once

#include <array>
#include <optional>

#include "solver/checkpoint_store.hpp"
#include "solver/filter/correlations/lines.hpp"
#include "solver/filter/correlations/planner.hpp"
#include "solver/filter/correlations/tuning.hpp"

namespace randdiag::solver::filter::correlations {

/// The gaps that the arcs left: their length, and their densest cluster.
struct Unsolved {
  double length = 0;
  double cluster = 0;
};

/// How far a search has come, beside its record and its arcs. The same on every rank.
struct Progress {
  Design design;
  /// Of its lanes. Only a stored series of format 1 has none.
  bool has_signs = true;
  /// The part of the circle that the arcs are to cover.
  Interval sought;
  /// Of Options::near: so many levels are sought around it.
  double levels_sought = 0;
  /// All but those of the present record, and the records so far.
  Index applications = 0;
  int passes = 0;
  /// How often this series was made longer in vain, and what it left last. That only guides the
  /// next repair, so its length is not saved.
  int repairs = 0;
  Unsolved unsolved;
  /// The real and imaginary parts of tr U, tr U², …, summed over so many rows.
  std::array<double, 2 * tuning::most_multiplets> traces{};
  Index traced_rows = 0;
};

// A search's parts of a checkpoint. Each has the Progress at its time. All calls are collective.

/// False if that failed.
bool save_record(CheckpointStore& store, const Progress& progress, const Matrix& record);
/// Those of rank 0.
void save_arcs(CheckpointStore& store, const Progress& progress, const SolvedArcs& arcs,
               const Grid& grid);

struct SavedSearch {
  Progress progress;
  Matrix record;
  /// On rank 0.
  SolvedArcs arcs;
};
std::optional<SavedSearch> load_search(CheckpointStore& store, const Grid& grid);
void drop_search(CheckpointStore& store);

}  // namespace randdiag::solver::filter::correlations
