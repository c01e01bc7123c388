#pragma once

#include <memory>
#include <optional>

#include "basis/operator.hpp"
#include "basis/sector_operator.hpp"
#include "basis/symmetric_frame.hpp"
#include "circuits/circuit.hpp"
#include "circuits/confinement.hpp"

namespace randdiag {

/// Requires that no step needs a dense Hamiltonian. Collective.
Circuit circuit_of(const Grid& grid, const Basis& basis, std::span<const Step> steps);

/// states ← circuit·states. Collective, and throws the same error on every rank.
void apply_circuit(const Circuit& circuit, Matrix& states);

/// `symmetric` is W\*·U·W, with W as `change`.
struct SymmetricFrame {
  Circuit symmetric;
  Circuit change;
};

/// An operator that keeps its gates, and no matrix.
class CircuitOperator final : public MatrixFreeOperator,
                              public Confinable,
                              public WithSymmetricFrame {
 public:
  CircuitOperator(const Grid& grid, const OperatorFacts& facts, Circuit circuit,
                  std::shared_ptr<Confinement> confinement = {},
                  std::optional<SymmetricFrame> frame = {});

  void apply_to(View<Complex> columns) const override { circuit_.apply(columns); }
  [[nodiscard]] Matrix matrix() const override;
  [[nodiscard]] std::unique_ptr<Stepper> stepper() const override { return circuit_.stepper(); }
  [[nodiscard]] std::shared_ptr<const Operator> confined_to(const Sector& sector) const override;
  [[nodiscard]] const Operator* symmetric_frame() const override { return symmetric_.get(); }
  void leave_symmetric_frame(Matrix& vectors) const override;

 private:
  Circuit circuit_;
  std::shared_ptr<Confinement> confinement_;
  std::unique_ptr<CircuitOperator> symmetric_;
  std::optional<Circuit> change_of_frame_;
};

}  // namespace randdiag
