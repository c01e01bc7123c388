#pragma once

#include "parallel/stopwatch.hpp"
#include "solver/filter/task.hpp"
#include "solver/real_axis.hpp"

namespace randdiag::filter {

/// Checks what the attempts find, and makes the eigenpairs and their report from it. Every call is
/// collective.
class Result {
 public:
  /// Screens the operator.
  Result(const Task& task, Report report);

  /// Checks the levels, and keeps the eigenvalues that the options ask for. Returns which those
  /// are, or throws a Miss.
  Range take_levels(Levels& levels);
  /// Gives the next slice the structure of the operator's eigenvectors, and measures its error.
  ErrorMeasure finish_slice(Matrix& vectors);
  Eigenpairs finish(const Attempt& attempt) &&;

  /// The error to reach: the guarantee, but the block of a sector that leaks is not quite unitary,
  /// and no more accurate. Nor do more lanes undo a move onto the cut.
  [[nodiscard]] double goal() const;
  /// Throws if this error is above the tolerance.
  void judge(double error) const;
  /// Adds the time since the last call to these seconds of the report, if any.
  void count_time(double Seconds::*seconds);

  Eigenpairs pairs;

 private:
  void check_by_held_out_lane(Levels& levels);
  void put_on_real_axis();
  void count_moves(const Levels& levels, Range wanted);
  [[nodiscard]] bool is_from_cut(double error) const { return error <= 2 * largest_move_; }

  const Task& task_;
  const Communicator& ranks_;
  Stopwatch clock_;
  /// How far rounding may move an eigenvalue.
  double noise_ = 0;
  /// Of an eigenvalue that was put on the cut.
  double largest_move_ = 0;
  Conjugates conjugates_;
};

}  // namespace randdiag::filter
