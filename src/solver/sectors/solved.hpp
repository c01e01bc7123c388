#pragma once

#include <optional>
#include <string>
#include <vector>

#include "parallel/work_queue.hpp"
#include "randdiag/solver/report.hpp"
#include "solver/checkpoint_store.hpp"
#include "symmetry/search.hpp"

namespace randdiag::solver::sectors {

struct SolvedSector {
  Index part = 0;
  /// Without the phases.
  Report report;
  std::vector<Complex> values;
  double leak = 0;
  /// Where its eigenvectors are, if they are kept.
  Index first_column = 0;
  Index batch = 0;
};

/// What every rank knows of the sectors that have been solved, and their eigenvectors.
class SolvedSectors {
 public:
  /// A `store` keeps each batch, under a name that begins with `name`.
  SolvedSectors(const symmetry::Partition& partition, std::string_view name, CheckpointStore* store)
      : partition_{partition}, name_{name}, store_{store}, solved_(partition.parts().size()) {}

  [[nodiscard]] bool has(Index part) const { return solved_[part].has_value(); }
  /// For a mirror, its original.
  [[nodiscard]] const SolvedSector& of(Index part) const {
    return solved_[partition_.parts()[part].mirrors.value_or(part)].value();
  }
  /// Of each batch. The rows past a sector's size are zero.
  [[nodiscard]] const std::vector<Matrix>& vectors() const { return vectors_; }

  /// Takes the batches that an earlier run saved, if they are of this partition, and have
  /// eigenvectors where those are needed. Collective.
  void load(const Grid& grid, bool needs_vectors);
  /// Adds a batch, of which this rank's group has solved `mine`. Collective.
  void add(const parallel::RankGroups& groups, std::vector<SolvedSector> mine, Matrix vectors);

 private:
  void keep(std::vector<SolvedSector> batch, Matrix vectors);
  [[nodiscard]] std::string next_name() const;

  const symmetry::Partition& partition_;
  std::string_view name_;
  CheckpointStore* store_;
  std::vector<std::optional<SolvedSector>> solved_;
  std::vector<Matrix> vectors_;
};

}  // namespace randdiag::solver::sectors
