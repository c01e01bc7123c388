#pragma once

#include "solver/diagonalize.hpp"
#include "workflow/checkpoint/directory.hpp"
#include "workflow/checkpoint/signature.hpp"
#include "workflow/source.hpp"

namespace randdiag {

/// Makes sure that the work in a solve's checkpoint is that of the source's operator. Every call is
/// collective, and refuses the folder if it finds that it is not.
class SavedOperator {
 public:
  /// It borrows its arguments.
  SavedOperator(Run& run, const CheckpointDirectory& folder, const Source& source);

  /// Whether the folder has work but no signature, so that only its results can tell.
  [[nodiscard]] bool is_in_doubt() const { return state_ == State::in_doubt; }

  /// For the source's operator, before any work on it is saved.
  void sign(const Operator& a);
  /// For the matrix in the folder.
  void confirm_matrix(const Operator& saved);
  /// For a slice that may rest on the folder's work.
  void confirm_slice(const Operator& a, const Eigenpairs& some) const;
  /// For the last slice, or for eigenvalues alone.
  void confirm_result(const Operator& a, const Eigenpairs& pairs, const Options& options,
                      const Route& route);

 private:
  enum class State { to_be_signed, in_doubt, confirmed };

  [[nodiscard]] std::optional<OperatorMark> load() const;
  [[nodiscard]] bool holds_work() const;
  [[nodiscard]] Signature signature(const Operator& a) const;
  void require_small(const ErrorMeasure& error, const Eigenpairs& pairs) const;
  [[noreturn]] void refuse() const;

  Run& run_;
  const CheckpointDirectory& folder_;
  const Source& source_;
  bool is_self_contained_;
  std::uint64_t digest_;
  State state_ = State::to_be_signed;
};

}  // namespace randdiag
