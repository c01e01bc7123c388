#pragma once

#include <memory>
#include <span>
#include <vector>

#include "basis/operator.hpp"
#include "circuits/gate.hpp"
#include "circuits/hamiltonian.hpp"

namespace randdiag {

class TileOperation;
struct StepperTuning;

/// A unitary operator on a chain, as steps that act in the order in which they were appended.
/// It holds gates and vectors of n entries, never a matrix. No call communicates.
class Circuit {
 public:
  /// `apply` works on this many columns at once, so fewer take as long.
  static constexpr Index columns_at_once = StateRow::width;

  /// The identity.
  explicit Circuit(Basis chain) : chain_{std::move(chain)} {}
  /// From finished steps, which may be for a sector. Nothing can be appended to those.
  Circuit(Basis basis, std::vector<std::shared_ptr<const TileOperation>> operations)
      : chain_{std::move(basis)}, operations_{std::move(operations)} {}

  [[nodiscard]] const Basis& basis() const { return chain_; }
  /// The steps that are left after fusing neighbours.
  [[nodiscard]] Index depth() const { return std::ssize(operations_); }

  /// Requires a unitary gate. Throws Failure::bad_input if its sites are not on the chain.
  void append(Gate gate);
  /// Appends exp(−i·time·hamiltonian), exact to rounding. Terms that commute with all others
  /// become gates, and so do groups on a few sites; a wider group becomes a Chebyshev series.
  /// Requires spins.
  void append_evolution(const PauliSum& hamiltonian, double time);
  void append(std::shared_ptr<const TileOperation> operation) {
    operations_.push_back(std::move(operation));
  }

  /// columns ← U·columns, for whole columns.
  void apply(View<Complex> columns) const;
  /// Sets column k to U·|states[k]⟩. Faster than `apply`, above all for consecutive states, since
  /// the first gates meet mostly zeros.
  void write_columns(std::span<const Index> states, View<Complex> columns) const;
  /// For a long series of steps. It borrows the circuit.
  [[nodiscard]] std::unique_ptr<Stepper> stepper() const;
  [[nodiscard]] std::unique_ptr<Stepper> stepper(const StepperTuning& tuning) const;

 private:
  /// Runs the steps on each tile that fill(its columns, tile) prepares, and stores it.
  template <class Fill>
  void run(View<Complex> columns, const Fill& fill) const;

  Basis chain_;
  std::vector<std::shared_ptr<const TileOperation>> operations_;
};

/// About how many times the series of append_evolution apply a term to each column; 0 if it needs
/// no series. Cheap at any number of sites.
double series_work(const PauliSum& hamiltonian, double time);

/// About how many complex multiplications all of append_evolution takes for each entry.
double evolution_cost(const PauliSum& hamiltonian, double time);

}  // namespace randdiag
