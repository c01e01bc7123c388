#pragma once

#include "solver/filter/recurrence.hpp"

namespace randdiag::solver::filter {

/// x ← U·x for a unitary U. The angle is the phase −arg λ.
class Powers final : public Recurrence {
 public:
  explicit Powers(const basis::MatrixFreeOperator& u) : u_{u} {}

  [[nodiscard]] Index rows() const override { return u_.size(); }
  [[nodiscard]] std::unique_ptr<basis::Stepper> stepper() const override { return u_.stepper(); }
  [[nodiscard]] Complex eigenvalue(long double angle) const override {
    return static_cast<Complex>(std::polar(1.0L, -angle));
  }

 private:
  const basis::MatrixFreeOperator& u_;
};

}  // namespace randdiag::solver::filter
