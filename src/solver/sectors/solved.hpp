#pragma once

#include <memory>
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
  /// Where the ranks of a part's `block` keep its unfinished work; null if nowhere. Collective on
  /// them.
  [[nodiscard]] std::unique_ptr<CheckpointStore> store_for(Index part, const Operator& block) const;
  /// Adds a batch, of which this rank's group has solved `mine`. Collective.
  void add(const parallel::RankGroups& groups, std::vector<SolvedSector> mine, Matrix vectors);
  /// The batches that the store lacks, in place of their sectors' unfinished work. Collective.
  void save();

 private:
  void keep(std::vector<SolvedSector> batch, Matrix vectors);
  [[nodiscard]] std::string next_name() const;
  [[nodiscard]] std::string name_of_part(Index part) const;

  const symmetry::Partition& partition_;
  std::string_view name_;
  CheckpointStore* store_;
  std::vector<std::optional<SolvedSector>> solved_;
  std::vector<Matrix> vectors_;
  Index saved_batches_ = 0;
};

}  // namespace randdiag::solver::sectors
