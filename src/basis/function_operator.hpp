#pragma once

#include <cmath>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <span>

#include "basis/operator.hpp"
#include "core/messages.hpp"
#include "linalg/norms.hpp"

namespace randdiag::basis {

/// A unitary operator that a caller gives as a function, in any language. Once that has thrown or
/// given NaN, this rank does not call it again.
class FunctionOperator final : public MatrixFreeOperator {
 public:
  /// Works as `apply_to` does.
  using Function = std::function<void(View<Complex> columns)>;

  static OperatorFacts facts_of(Index size) {
    // That of a pair of Fourier transforms. Only the time that is predicted depends on it.
    constexpr double typical_cost = 50;
    return {.basis = Basis{size},
            .kind = OperatorKind::unitary,
            .cost = {.per_entry = typical_cost, .applies_directly = true, .prefers_filter = true},
            .memory = {.stepper_bytes = sizeof(StateRow) * static_cast<double>(size)}};
  }

  /// If there is an `on_lanes`, a series calls that instead, which spares it two transposes. It is
  /// given the entries of all StateRows, as one column.
  FunctionOperator(const Grid& grid, const OperatorFacts& facts, Function function,
                   bool is_thread_safe = false, Function on_lanes = {})
      : MatrixFreeOperator{grid, facts},
        function_{std::move(function)},
        on_lanes_{std::move(on_lanes)},
        is_thread_safe_{is_thread_safe} {}

  void apply_to(View<Complex> columns) const override { call(function_, columns); }

  [[nodiscard]] std::unique_ptr<Stepper> stepper() const override {
    if (!on_lanes_) return MatrixFreeOperator::stepper();
    return std::make_unique<LaneStepper>(*this);
  }

 private:
  class LaneStepper final : public Stepper {
   public:
    explicit LaneStepper(const FunctionOperator& a) : a_{a} {}

    void step(std::span<StateRow> states, parallel::ThreadPool& pool,
              const Visitor& visit) override {
      visit_all(states, pool, visit);
      const Index entries = std::ssize(states) * StateRow::width;
      a_.call(a_.on_lanes_, {reinterpret_cast<Complex*>(states.data()), entries, 1, entries});
    }

   private:
    const FunctionOperator& a_;
  };

  void call(const Function& function, View<Complex> columns) const {
    std::unique_lock lock{mutex_};
    if (failure_) std::rethrow_exception(failure_);
    if (is_thread_safe_) lock.unlock();
    try {
      function(columns);
      require_finite(columns);
    } catch (...) {
      if (is_thread_safe_) lock.lock();
      failure_ = std::current_exception();
      throw;
    }
  }

  static void require_finite(View<const Complex> columns) {
    for (Index j = 0; j < columns.columns; ++j) {
      if (std::isfinite(linalg::sum_of_squares(columns.column(j)))) continue;
      reject("the operator's function gave NaN or Inf; check how it computes its result");
    }
  }

  Function function_;
  Function on_lanes_;
  bool is_thread_safe_;
  mutable std::mutex mutex_;
  mutable std::exception_ptr failure_;
};

}  // namespace randdiag::basis
