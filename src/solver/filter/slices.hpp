#pragma once

#include "solver/check/sliced_error.hpp"
#include "solver/filter/result.hpp"

namespace randdiag::filter {

/// Takes the eigenvectors of one attempt, slice by slice. Each is checked and saved. The last stays
/// in the result, and the others go to Hooks::on_slice. Every call that takes one is collective.
class Slices {
 public:
  Slices(const Task& task, Attempt& attempt, const Levels& levels, Result& result)
      : task_{task},
        attempt_{attempt},
        levels_{levels},
        result_{result},
        check_{result.pairs.report.count, task.key} {}

  /// The eigenvectors so far.
  [[nodiscard]] Index done() const { return check_.seen(); }
  /// Throws a Miss for a first slice that more lanes would make better.
  void take(Matrix vectors);
  /// False if the checkpoint has no next slice that is of use.
  [[nodiscard]] bool take_saved();

 private:
  /// Returns the error of all slices so far.
  double add(Matrix vectors, const ErrorMeasure& of_slice);
  bool is_worth_repairing(double error);
  void pass_on();

  const Task& task_;
  Attempt& attempt_;
  const Levels& levels_;
  Result& result_;
  SlicedError check_;
  Index number_ = 0;
};

}  // namespace randdiag::filter
