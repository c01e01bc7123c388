#pragma once

#include "parallel/stopwatch.hpp"
#include "solver/check/sliced_error.hpp"
#include "solver/filter/task.hpp"
#include "solver/real_axis.hpp"

namespace randdiag::solver::filter {

/// The accuracy that every solve aims for: of a residual, or a loss of orthogonality, per vector.
double guarantee(Index size);

/// Checks what the attempts find, and makes the eigenpairs and their report from it. Every call is
/// collective.
class Result {
 public:
  /// Screens the operator.
  Result(const Task& task, Report report);

  /// Checks the levels, and keeps the eigenvalues that the options ask for. Returns which those
  /// are, or throws a Miss.
  Range take_levels(Levels& levels);
  /// The same for those that rank 0 has from the correlations, which were checked to this `error`.
  void take_values(const Angles& angles, double error);

  // Each slice of eigenvectors is checked and saved. The last stays in the result, and the others
  // go to Hooks::on_slice.
  [[nodiscard]] Index vectors_done() const { return sliced_error_.seen(); }
  /// Throws a Miss for a first slice that more lanes would make better.
  void take_slice(Attempt& attempt, const Levels& levels, Matrix vectors);
  /// False if the checkpoint has no next slice that is of use.
  [[nodiscard]] bool take_saved_slice(const Design& design);

  /// `may_need_memory` if more lanes were not tried.
  Eigenpairs finish(const Effort& effort, bool may_need_memory) &&;

  /// How far the operator is from unitary.
  [[nodiscard]] double defect() const { return defect_; }
  [[nodiscard]] Structure structure() const { return pairs_.report.structure; }
  /// The error to reach: the guarantee, but the block of a sector that leaks is not quite unitary,
  /// and no more accurate. Nor do more lanes undo a move onto the cut.
  [[nodiscard]] double goal() const;

 private:
  void check_by_held_out_lane(Levels& levels);
  /// Rank 0 decides, and only it has the values.
  [[nodiscard]] Selection select(const Angles& angles) const;
  void keep(const Angles& angles, Selection selection);
  void put_on_real_axis();
  void count_moves(const Angles& angles, Range wanted);
  /// Gives the next slice the structure of the operator's eigenvectors, and measures its error.
  ErrorMeasure finish_slice(Matrix& vectors);
  /// Returns the error of all slices so far.
  double add_slice(Matrix vectors, const ErrorMeasure& of_slice);
  bool is_worth_repairing(Attempt& attempt, double error) const;
  void pass_on_slice();
  [[nodiscard]] bool is_from_cut(double error) const { return error <= 2 * largest_move_; }
  /// Throws if this error is above the tolerance.
  void judge(double error) const;
  /// The seconds since the last call.
  double lap() { return std::exchange(clock_, {}).slowest(ranks_); }

  const Task& task_;
  const Communicator& ranks_;
  Eigenpairs pairs_;
  SlicedError sliced_error_{0, task_.key};
  Index slice_number_ = 0;
  parallel::Stopwatch clock_;
  double defect_ = 0;
  /// How far rounding may move an eigenvalue.
  double noise_ = 0;
  /// Of an eigenvalue that was put on the cut.
  double largest_move_ = 0;
  Conjugates conjugates_;
};

}  // namespace randdiag::solver::filter
