#pragma once

#include <memory>

#include "basis/operator.hpp"

namespace randdiag::solver::filter {

/// What turns the lanes of step t into those of step t + 1. An eigenvector's part in them must be a
/// wave in t, whose angle for each step tells its eigenvalue.
class Recurrence {
 public:
  virtual ~Recurrence() = default;

  /// The rows that are carried from step to step: the operator's size, or a multiple of it if
  /// earlier steps are needed. Those follow the present one, and start as zeros.
  [[nodiscard]] virtual Index rows() const = 0;
  /// It takes all those rows, and shows its visitor the present step's. Not collective.
  [[nodiscard]] virtual std::unique_ptr<basis::Stepper> stepper() const = 0;
  /// Of an eigenvector whose part goes as exp(−i·angle·t).
  [[nodiscard]] virtual Complex eigenvalue(long double angle) const = 0;
};

/// Whether there is a recurrence for such an operator.
bool can_filter(const OperatorFacts& facts);
/// Requires that. It borrows `a`.
std::unique_ptr<Recurrence> recurrence_for(const Operator& a);

}  // namespace randdiag::solver::filter
