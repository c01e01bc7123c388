#pragma once

#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "parallel/stopwatch.hpp"
#include "solver/checkpoint_store.hpp"
#include "workflow/checkpoint/directory.hpp"
#include "workflow/checkpoint/signature.hpp"
#include "workflow/run.hpp"

namespace randdiag::workflow {

/// The parts of one solve in a checkpoint's folder; those of a sector or a realization are in a
/// subfolder. Every call but the accessors is collective.
class FolderStore final : public solver::CheckpointStore {
 public:
  /// For an operator of this `size`, and saves that are `interval` seconds apart. It borrows the
  /// `run` and the `folder`.
  FolderStore(Run& run, const CheckpointDirectory& folder, double interval, Index size);

  /// Makes it the store of one among many solves, as `within` describes, whose operator has this
  /// `mark`. It comes before any other call.
  void enter(std::string_view name, const OperatorMark& mark);

  /// The parts that this run did not have to compute.
  [[nodiscard]] int resumed() const { return resumed_; }
  void set_resumed(int parts) { resumed_ = parts; }
  /// Whether the part was finished once, sound or not.
  [[nodiscard]] bool has(std::string_view name) const;
  /// Of the matrix, the Hermitian solve and the eigenpairs, how many it has.
  [[nodiscard]] int phases() const;
  /// The parts whose names begin so.
  void drop_all(std::string_view start);

  bool save(std::string_view name, const std::string& notes, std::span<const double> numbers,
            const Matrix& matrix) override;
  [[nodiscard]] std::optional<Part> load(std::string_view name, const Grid& grid) override;
  void drop(std::string_view name) override;
  void count_as_resumed() override;
  [[nodiscard]] std::unique_ptr<CheckpointStore> within(std::string_view name,
                                                        const Operator& a) override;
  void save_from_now_on() override { saves_at_once_ = true; }
  void join_groups() override;
  void drop_within(std::string_view name) override;
  [[nodiscard]] bool is_due() override;
  [[nodiscard]] bool is_asked_to_stop() override;
  void stop(std::string_view when) override;

 private:
  [[nodiscard]] std::string place_of(std::string_view name) const;
  [[nodiscard]] bool is_asked_here() const;
  void create_subfolder();
  void warn(const std::string& text);

  Run& run_;
  const CheckpointDirectory& folder_;
  double interval_;
  Index size_;
  Communicator ranks_;
  parallel::Stopwatch since_save_;
  /// With its last slash; empty for the folder itself.
  std::string subfolder_;
  /// The marks of the operators that it lies within, from the outermost to its own, as bytes.
  std::string marks_;
  /// False while the subfolder has no work on this operator.
  bool is_in_use_ = true;
  bool saves_at_once_ = false;
  std::set<std::string> damaged_;
  int resumed_ = 0;
  FolderStore* outer_ = nullptr;
  /// From the stores within this one whose first rank this is, until join_groups.
  Index resumed_in_groups_ = 0;
  std::vector<std::string> warnings_of_groups_;
};

/// The mark with which the store in the subfolder `name` was entered, if it or one within it has
/// saved anything. Can fail on one rank.
std::optional<OperatorMark> mark_of_unfinished(const CheckpointDirectory& folder,
                                               std::string_view name);

}  // namespace randdiag::workflow
