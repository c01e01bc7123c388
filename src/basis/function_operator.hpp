#pragma once

#include <cmath>
#include <exception>
#include <functional>
#include <mutex>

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

  FunctionOperator(const Grid& grid, const OperatorFacts& facts, Function function,
                   bool is_thread_safe = false)
      : MatrixFreeOperator{grid, facts},
        function_{std::move(function)},
        is_thread_safe_{is_thread_safe} {}

  void apply_to(View<Complex> columns) const override {
    std::unique_lock lock{mutex_};
    if (failure_) std::rethrow_exception(failure_);
    if (is_thread_safe_) lock.unlock();
    try {
      function_(columns);
      require_finite(columns);
    } catch (...) {
      if (is_thread_safe_) lock.lock();
      failure_ = std::current_exception();
      throw;
    }
  }

 private:
  static void require_finite(View<const Complex> columns) {
    for (Index j = 0; j < columns.columns; ++j) {
      if (std::isfinite(linalg::sum_of_squares(columns.column(j)))) continue;
      reject("the operator's function gave NaN or Inf; check how it computes its result");
    }
  }

  Function function_;
  bool is_thread_safe_;
  mutable std::mutex mutex_;
  mutable std::exception_ptr failure_;
};

}  // namespace randdiag::basis
