#pragma once

#include "circuits/schedule.hpp"

namespace randdiag::circuits {

/// What one step adds to the OperatorFacts of its schedule.
struct StepFacts {
  /// About how many times its series apply a term to each column.
  double series_work = 0;
  double cost = 0;
  double cost_if_symmetric = HUGE_VAL;
  double rounding = 0;
  double table_bytes = 0;
  double stepper_bytes = 0;
  /// The n×n matrices that it holds at once, with the product so far; 0 for a step of a circuit.
  double matrices = 0;

  [[nodiscard]] bool is_dense() const { return matrices > 0; }
  /// Becomes the facts of both steps in turn.
  void add(const StepFacts& other);
};

/// Cheap at any size.
StepFacts facts_of(const Step& step, const Schedule& schedule);

}  // namespace randdiag::circuits
