#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "solver/diagonalize.hpp"
#include "workflow/checkpoint/directory.hpp"
#include "workflow/checkpoint/saved_operator.hpp"
#include "workflow/checkpoint/saved_phase.hpp"
#include "workflow/run.hpp"
#include "workflow/source.hpp"

namespace randdiag {

/// The most that a solve by this route leaves in its checkpoint folder.
double checkpoint_bytes(const SourceFacts& source, const Options& options, const Route& route);

/// Whether the folder has the finished phase of a dense solve. Collective.
bool holds_dense_solve(const Communicator& ranks, const std::filesystem::path& folder);

/// `solve --checkpoint`: keeps the matrix if it is costly to get again, the Hermitian solve or the
/// filter's progress, and the checked eigenpairs. Every call is collective. After a stop request,
/// those that end a phase throw Failure::stopped on every rank.
class SolveCheckpoint {
 public:
  /// The `options` are the user's. Throws Failure::bad_input if the folder is another run's, as may
  /// the calls that give eigenpairs. It borrows the `source`.
  SolveCheckpoint(Run& run, const std::filesystem::path& folder, const Source& source,
                  const Options& options, double period);

  /// Those of an earlier run that got so far, unless its version checked them too weakly.
  [[nodiscard]] std::optional<Eigenpairs> finished_pairs(const Options& options,
                                                         const Route& route);
  /// The source's operator, built or saved.
  [[nodiscard]] std::unique_ptr<Operator> build();
  /// randdiag::diagonalize with the seed that the run began with, from the last finished phase.
  [[nodiscard]] Eigenpairs diagonalize(const Operator& a, Options options, const Route& route,
                                       Hooks hooks);

  /// For further work that is to be kept; null while the folder may be another operator's. It
  /// borrows this checkpoint.
  [[nodiscard]] std::unique_ptr<CheckpointStore> store();

  /// The phases that this run did not have to compute.
  [[nodiscard]] int resumed() const { return resumed_; }

  /// Whether it holds the whole result.
  [[nodiscard]] bool is_finished() const;

 private:
  struct Phase;
  class Store;

  [[nodiscard]] std::optional<SavedPhase> load(const Phase& phase);
  /// A failure to write costs the run only its checkpoint.
  void save(const Phase& phase, std::string_view notes, const Matrix& matrix);
  void stop_if_requested(std::string_view when) const;

  Run& run_;
  const Source& source_;
  CheckpointDirectory folder_;
  SavedOperator operator_;
  /// Phases so far that were loaded, and those that were loaded or computed.
  int resumed_ = 0;
  int finished_ = 0;
};

}  // namespace randdiag
