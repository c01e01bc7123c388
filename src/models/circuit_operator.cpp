#include "models/circuit_operator.hpp"

#include <algorithm>
#include <initializer_list>

#include "randdiag/matrix/columns.hpp"
#include "randdiag/matrix/regions.hpp"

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

/// Orders steps by what they cost: diagonal ones, then gates, then series.
double effort(const Evolution& step) {
  return is_diagonal(step.hamiltonian) ? -1 : series_work(step.hamiltonian, step.duration);
}

Evolution fraction_of(const Evolution& step, double fraction) {
  return {step.hamiltonian, step.duration * fraction};
}

}  // namespace

Circuit make_circuit(const Grid& grid, int sites, const std::function<void(Circuit&)>& fill) {
  Circuit circuit{sites};
  grid.all().agree([&] { fill(circuit); });
  return circuit;
}

void apply_circuit(const Circuit& circuit, Matrix& panel) {
  if (holds_whole_columns(panel)) {
    panel.grid().all().agree([&] { circuit.apply(panel.local()); });
    return;
  }
  for (const Region& region : tiled_panels(panel)) {
    LocalMatrix<Complex> columns = fetch(panel, region);
    panel.grid().all().agree([&] { circuit.apply(columns); });
    store(panel, region, columns);
  }
}

Matrix CircuitOperator::matrix() const {
  Matrix result{grid_, size(), size()};
  if (holds_whole_columns(result)) {
    grid_.all().agree([&] {
      std::vector<Index> states(result.local().columns);
      for (Index j = 0; j < std::ssize(states); ++j) states[j] = result.column_axis().to_global(j);
      circuit_.write_columns(states, result.local());
    });
    return result;
  }
  LocalMatrix<Complex> columns;
  for (const Region& region : tiled_panels(result)) {
    grid_.all().agree([&] {
      if (columns.rows() != size() || columns.columns() != region.columns.size) {
        columns = {size(), region.columns.size};
      }
      circuit_.write_columns(indices_of(region.columns), columns);
    });
    store(result, region, columns);
  }
  return result;
}

bool CircuitOperator::applies_directly() const {
  // A dense product does n multiplications for each entry, and runs nearer the processor's peak.
  return circuit_.series_work() <= static_cast<double>(size()) / 2;
}

void CircuitOperator::set_symmetric_frame(Circuit symmetric, Circuit change_of_frame) {
  symmetric_ = std::make_unique<CircuitOperator>(grid_, std::move(symmetric));
  change_of_frame_ = std::make_unique<CircuitOperator>(grid_, std::move(change_of_frame));
}

void CircuitOperator::leave_symmetric_frame(Matrix& vectors) const {
  if (change_of_frame_) change_of_frame_->apply(vectors);
}

std::unique_ptr<Operator> two_step_operator(const Grid& grid, int sites, const Evolution& first,
                                            const Evolution& second) {
  const auto circuit_of = [&](std::initializer_list<Evolution> steps) {
    return make_circuit(grid, sites, [&](Circuit& circuit) {
      for (const Evolution& step : steps) circuit.append_evolution(step.hamiltonian, step.duration);
    });
  };
  auto result = std::make_unique<CircuitOperator>(grid, circuit_of({first, second}));
  if (!is_real(first.hamiltonian) || !is_real(second.hamiltonian)) return result;

  // Each step is a symmetric matrix, so B·A is similar to the symmetric √A·B·√A and √B·A·√B.
  const bool splits_first = effort(first) <= effort(second);
  const Evolution half = fraction_of(splits_first ? first : second, 0.5);
  Circuit symmetric = circuit_of({half, splits_first ? second : first, half});
  result->set_symmetric_frame(std::move(symmetric),
                              circuit_of({fraction_of(half, splits_first ? -1 : 1)}));
  return result;
}

}  // namespace randdiag
