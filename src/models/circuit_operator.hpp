#pragma once

#include <functional>
#include <memory>

#include "models/steps.hpp"
#include "randdiag/matrix/operator.hpp"
#include "randdiag/spins/circuit.hpp"

namespace randdiag {

// Every call here is collective, and throws the same error on every rank.

/// The circuit that `fill` makes of an empty one on each rank.
Circuit make_circuit(const Grid& grid, int sites, const std::function<void(Circuit&)>& fill);

/// panel ← circuit·panel
void apply_circuit(const Circuit& circuit, Matrix& panel);

/// An operator that keeps its gates, and no matrix.
class CircuitOperator final : public Operator {
 public:
  CircuitOperator(Grid grid, Circuit circuit)
      : grid_{std::move(grid)}, circuit_{std::move(circuit)} {}

  /// Requires that `symmetric` is W\*·U·W, with W as `change_of_frame`.
  void set_symmetric_frame(Circuit symmetric, Circuit change_of_frame);

  [[nodiscard]] const Grid& grid() const override { return grid_; }
  [[nodiscard]] Index size() const override { return states_of(circuit_.sites()); }
  [[nodiscard]] Matrix matrix() const override;
  [[nodiscard]] bool applies_directly() const override;
  void apply(Matrix& panel) const override { apply_circuit(circuit_, panel); }
  [[nodiscard]] const Operator* symmetric_frame() const override { return symmetric_.get(); }
  void leave_symmetric_frame(Matrix& vectors) const override;

 private:
  Grid grid_;
  Circuit circuit_;
  std::unique_ptr<CircuitOperator> symmetric_;
  std::unique_ptr<CircuitOperator> change_of_frame_;
};

/// second·first, with a symmetric frame if both Hamiltonians are real.
std::unique_ptr<Operator> two_step_operator(const Grid& grid, int sites, const Evolution& first,
                                            const Evolution& second);

}  // namespace randdiag
