#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <set>

#include "solver/checkpoint_store.hpp"
#include "solver/diagonalize.hpp"
#include "workflow/checkpoint/directory.hpp"
#include "workflow/checkpoint/signature.hpp"
#include "workflow/run.hpp"
#include "workflow/source.hpp"

namespace randdiag::workflow {

/// The most that a solve by this route leaves in its checkpoint folder.
double checkpoint_bytes(const SourceFacts& source, const Options& options,
                        const solver::Route& route);

/// Whether the folder has the finished phase of a dense solve. Collective.
bool holds_dense_solve(const Communicator& ranks, const std::filesystem::path& folder);

/// `solve --checkpoint`: keeps the matrix if it is costly to get again, what the solver saves, and
/// the checked eigenpairs. Every call is collective. After a stop request, those that end a phase
/// throw Failure::stopped on every rank.
class SolveCheckpoint final : public solver::CheckpointStore {
 public:
  /// The `options` are the user's. Throws Failure::bad_input if the folder is another run's, as may
  /// finished_pairs. It borrows the `source`.
  SolveCheckpoint(Run& run, const std::filesystem::path& folder, const Source& source,
                  const Options& options, double period);

  /// Those of an earlier run that got so far; the `options` have seed(). It comes before any other
  /// use of the folder's work, as that of an earlier version is migrated here.
  [[nodiscard]] std::optional<solver::Eigenpairs> finished_pairs(const Options& options,
                                                                 const solver::Route& route);
  /// The source's operator, built or saved.
  [[nodiscard]] std::unique_ptr<Operator> build();
  /// Of a solve with this store and its seed().
  void save_result(const solver::Eigenpairs& pairs, const solver::Route& route);

  /// The one that the run began with.
  [[nodiscard]] std::uint64_t seed() const { return folder_.seed(); }
  /// The phases that this run did not have to compute.
  [[nodiscard]] int resumed() const { return resumed_; }
  /// Whether it holds the whole result.
  [[nodiscard]] bool is_finished() const;

  bool save(std::string_view name, const std::string& notes, std::span<const double> numbers,
            const Matrix& matrix) override;
  [[nodiscard]] std::optional<Part> load(std::string_view name, const Grid& grid) override;
  void drop(std::string_view name) override;
  void count_as_resumed() override { ++resumed_; }
  [[nodiscard]] bool is_asked_to_stop() override;
  void stop(std::string_view when) override;

 private:
  friend void migrate(SolveCheckpoint& checkpoint, const Options& options,
                      const solver::Route& route, std::optional<solver::Eigenpairs>& pairs,
                      const std::string& notes);

  /// Whether the part was finished once, sound or not.
  [[nodiscard]] bool has(std::string_view name) const;
  [[nodiscard]] bool holds_work() const;
  [[nodiscard]] Signature signature(const Operator& a) const;
  [[nodiscard]] std::optional<OperatorMark> saved_mark() const;
  /// Before any work on `a` is saved.
  void sign(const Operator& a);

  Run& run_;
  const Source& source_;
  CheckpointDirectory folder_;
  std::uint64_t digest_;
  std::set<std::string> damaged_;
  /// Whether the folder is known to be of the source's operator.
  bool is_confirmed_ = false;
  int resumed_ = 0;
};

}  // namespace randdiag::workflow
