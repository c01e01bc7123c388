#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "solver/diagonalize.hpp"
#include "workflow/checkpoint/directory.hpp"
#include "workflow/checkpoint/folder_store.hpp"
#include "workflow/checkpoint/signature.hpp"
#include "workflow/run.hpp"
#include "workflow/source.hpp"

namespace randdiag::workflow {

/// The most that the checkpoint folder of a solve by this route holds at any time.
double checkpoint_bytes(const SourceFacts& source, const Options& options,
                        const solver::Route& route);

/// Whether the folder has the finished phase of a dense solve. Collective.
bool holds_dense_solve(const Communicator& ranks, const std::filesystem::path& folder);

/// `solve --checkpoint`: keeps the matrix if it is costly to get again, what the solver saves, and
/// the checked eigenpairs. Every call is collective. After a stop request, those that end a phase
/// throw Failure::stopped on every rank.
class SolveCheckpoint {
 public:
  /// The `options` are the user's. Throws Failure::bad_input if the folder is another run's, as may
  /// finished_pairs. It borrows the `source`.
  SolveCheckpoint(Run& run, const std::filesystem::path& folder, const Source& source,
                  const Options& options, double period, double interval);
  SolveCheckpoint(const SolveCheckpoint&) = delete;
  SolveCheckpoint& operator=(const SolveCheckpoint&) = delete;

  /// Those of an earlier run that got so far; the `options` have seed(). It comes before any other
  /// use of the folder's work, as that of an earlier version is migrated here.
  [[nodiscard]] std::optional<solver::Eigenpairs> finished_pairs(const Options& options,
                                                                 const solver::Route& route);
  /// The source's operator, built or saved.
  [[nodiscard]] std::unique_ptr<Operator> build();
  /// Of a solve with its store() and its seed(). It takes the place of the filter's unfinished
  /// work.
  void save_result(const solver::Eigenpairs& pairs, const solver::Route& route);

  /// The one that the run began with.
  [[nodiscard]] std::uint64_t seed() const { return folder_.seed(); }
  /// The phases that this run did not have to compute.
  [[nodiscard]] int resumed() const { return store_.resumed(); }
  /// Whether it holds the whole result.
  [[nodiscard]] bool is_finished() const;
  [[nodiscard]] solver::CheckpointStore& store() { return store_; }

 private:
  friend void migrate(SolveCheckpoint& checkpoint, const Options& options,
                      const solver::Route& route, std::optional<solver::Eigenpairs>& pairs,
                      const std::string& notes);

  [[nodiscard]] bool holds_work() const;
  [[nodiscard]] Signature signature(const Operator& a) const;
  [[nodiscard]] std::optional<OperatorMark> saved_mark() const;
  /// Before any work on `a` is saved.
  void sign(const Operator& a);

  Run& run_;
  const Source& source_;
  CheckpointDirectory folder_;
  FolderStore store_;
  std::uint64_t digest_;
  /// Whether the folder is known to be of the source's operator.
  bool is_confirmed_ = false;
};

}  // namespace randdiag::workflow
