#pragma once

#include <optional>
#include <string>
#include <vector>

#include "solver/diagonalize.hpp"
#include "symmetry/search.hpp"

namespace randdiag::sectors {

/// What every rank knows of a sector that has been solved.
struct Solved {
  Index part = 0;
  /// Without the phases.
  Report report;
  std::vector<Complex> values;
  double leak = 0;
  /// Where its eigenvectors are, if they are kept.
  Index batch = 0;
  Index first_column = 0;
};

/// JSON, which gives every finite double back exactly. The batch is not a part of it.
std::string text_of(const Solved& solved);
Solved solved_from(const std::string& text);

/// The sectors that have been solved, and their eigenvectors. Calls with a store are collective.
class Finished {
 public:
  /// The `name` begins those of the parts that a store saves.
  Finished(const Partition& partition, std::string_view name)
      : partition_{partition}, name_{name}, solved_(partition.parts().size()) {}

  [[nodiscard]] bool has(Index part) const { return solved_[part].has_value(); }
  /// For a mirror, its original.
  [[nodiscard]] const Solved& of(Index part) const {
    return solved_[partition_.parts()[part].mirrors.value_or(part)].value();
  }
  /// Of each batch. The rows past a sector's size are zero.
  [[nodiscard]] const std::vector<Matrix>& vectors() const { return vectors_; }

  /// Also saves the batch, if there is a `store`.
  void add(std::vector<Solved> batch, Matrix vectors, CheckpointStore* store);
  /// Takes the batches that an earlier run saved, if they are of this partition, and have
  /// eigenvectors where those are needed.
  void load(CheckpointStore& store, const Grid& grid, bool needs_vectors);

 private:
  [[nodiscard]] std::string next_name() const;
  [[nodiscard]] std::string name_of(Index part) const;

  const Partition& partition_;
  std::string_view name_;
  std::vector<std::optional<Solved>> solved_;
  std::vector<Matrix> vectors_;
};

}  // namespace randdiag::sectors
