#include "circuits/circuit_operator.hpp"

#include <algorithm>

#include "circuits/confined_kernels.hpp"
#include "circuits/split_evolution.hpp"
#include "matrix/columns.hpp"
#include "matrix/regions.hpp"

namespace randdiag {
namespace {

/// Whether the local columns can be worked on where they are, with an even load.
bool holds_whole_columns(const Matrix& matrix) {
  const Axis& axis = matrix.column_axis();
  return matrix.grid().shape().rows == 1 &&
         (axis.processes == 1 || axis.size >= 2 * axis.block * axis.processes);
}

/// This rank's whole columns in each round. They come in full tiles, however long they are.
std::vector<Region> tiled_panels(const Matrix& matrix) {
  constexpr Index width = Circuit::columns_at_once;
  const Range tiles{0, ceil_divide(matrix.columns(), width)};
  std::vector<Region> panels;
  for (const Range mine : panel_rounds(matrix.grid().all(), tiles, matrix.rows() * width)) {
    const Index first = std::min(mine.first * width, matrix.columns());
    const Index end = std::min(mine.end() * width, matrix.columns());
    panels.push_back({{0, matrix.rows()}, {first, end - first}});
  }
  return panels;
}

void append_step(const Step& step, Circuit& circuit) {
  const Basis& chain = circuit.basis();
  if (const auto* layer = std::get_if<GateLayer>(&step)) {
    const Gate gate = nearest_unitary(layer->gate);
    for (const std::vector<int>& place : layer->places) circuit.append(gate.moved_to(place));
  } else if (const auto* evolution = std::get_if<Evolution>(&step)) {
    circuit.append_evolution(evolution->hamiltonian, evolution->duration);
  } else if (const auto* driven = std::get_if<DrivenEvolution>(&step)) {
    circuit.append(confined_evolution(*driven, chain).value().operation);
  } else {
    const SplitEvolution split = split_by_sites(std::get<SumEvolution>(step), chain);
    for (const SumEvolution& part : split.gates) circuit.append(gate_by_blocks(part, chain));
    for (const SumEvolution& part : split.others) {
      circuit.append(confined_evolution(part, chain).value().operation);
    }
  }
}

}  // namespace

Circuit circuit_of(const Grid& grid, const Basis& basis, std::span<const Step> steps) {
  Circuit circuit{basis};
  grid.all().agree([&] {
    for (const Step& step : steps) append_step(step, circuit);
  });
  return circuit;
}

CircuitOperator::CircuitOperator(const Grid& grid, const OperatorFacts& facts, Circuit circuit,
                                 std::shared_ptr<Confinement> confinement,
                                 std::optional<SymmetricFrame> frame)
    : MatrixFreeOperator{grid, facts},
      circuit_{std::move(circuit)},
      confinement_{std::move(confinement)} {
  if (!frame) return;
  OperatorFacts in_frame = facts;
  in_frame.cost.has_symmetric_frame = false;
  symmetric_ = std::make_unique<CircuitOperator>(grid, in_frame, std::move(frame->symmetric));
  change_of_frame_ = std::move(frame->change);
}

void apply_circuit(const Circuit& circuit, Matrix& states) {
  change_columns(states, [&](View<Complex> columns) { circuit.apply(columns); });
}

Matrix CircuitOperator::matrix() const {
  Matrix result{grid(), size(), size()};
  if (holds_whole_columns(result)) {
    grid().all().agree([&] {
      std::vector<Index> states(result.local().columns);
      for (Index j = 0; j < std::ssize(states); ++j) states[j] = result.column_axis().to_global(j);
      circuit_.write_columns(states, result.local());
    });
    return result;
  }
  LocalMatrix<Complex> columns;
  for (const Region& region : tiled_panels(result)) {
    grid().all().agree([&] {
      if (columns.rows() != size() || columns.columns() != region.columns.size) {
        columns = {size(), region.columns.size};
      }
      circuit_.write_columns(indices_of(region.columns), columns);
    });
    store(result, region, columns);
  }
  return result;
}

std::shared_ptr<const Operator> CircuitOperator::confined_to(const Sector& sector) const {
  auto confined = confinement_ ? confinement_->to(sector, size()) : std::nullopt;
  if (!confined) return nullptr;
  return std::make_shared<CircuitOperator>(grid(), confined->facts, std::move(confined->circuit),
                                           confinement_);
}

void CircuitOperator::leave_symmetric_frame(Matrix& vectors) const {
  if (change_of_frame_) apply_circuit(*change_of_frame_, vectors);
}

}  // namespace randdiag
