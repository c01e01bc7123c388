#include "circuits/circuit.hpp"

#include <cmath>

#include "circuits/bits.hpp"
#include "circuits/fusion.hpp"
#include "circuits/stepper.hpp"
#include "circuits/tile.hpp"
#include "core/messages.hpp"
#include "linalg/workers.hpp"

namespace randdiag {
namespace {

enum class Way { phase, rotation, gate, series };

Way way_for(const PauliSum& group) {
  const int width = count_bits(support_of(group));
  if (group.size() > 1) return width <= widest_evolution_gate ? Way::gate : Way::series;
  if (group.front().pauli.is_diagonal()) return Way::phase;
  return width <= 2 ? Way::gate : Way::rotation;
}

/// exp(−i·time·group). One term needs no eigensolver: it is cos − i·sin·P.
Gate gate_for(const PauliSum& group, double time) {
  if (group.size() > 1) return evolution(local_matrix(group), time);
  const long double angle = static_cast<long double>(group.front().coefficient) * time;
  Gate gate = local_matrix({{group.front().pauli, static_cast<double>(std::sin(angle))}});
  const View<Complex> matrix = gate.matrix();
  for (Index j = 0; j < matrix.columns; ++j) {
    for (Complex& entry : matrix.column(j)) entry = {entry.imag(), -entry.real()};
    matrix(j, j) = static_cast<double>(std::cos(angle));
  }
  return gate;
}

/// Lanes past the last column repeat it.
void load(View<const Complex> columns, std::span<StateRow> rows) {
  static_assert(StateRow::width == 4);
  const auto lane = [&](Index index) { return &columns(0, std::min(index, columns.columns - 1)); };
  const std::array from{lane(0), lane(1), lane(2), lane(3)};
  for (Index row = 0; row < columns.rows; ++row) {
    rows[row].lanes = {from[0][row], from[1][row], from[2][row], from[3][row]};
  }
}

void load_states(std::span<const Index> states, Tile& tile) {
  std::ranges::fill(tile.rows, StateRow{});
  tile.origin = states.front();
  tile.settled = std::ssize(tile.rows) - 1;
  for (std::size_t lane = 0; lane < states.size(); ++lane) {
    tile.rows[states[lane]].lanes[lane] = 1;
    tile.settled &= ~(states[lane] ^ tile.origin);
  }
}

void unload(std::span<const StateRow> rows, View<Complex> columns) {
  for (Index row = 0; row < columns.rows; ++row) {
    for (Index lane = 0; lane < StateRow::width; ++lane) {
      if (lane < columns.columns) columns(row, lane) = rows[row].lanes[lane];
    }
  }
}

}  // namespace

std::unique_ptr<Stepper> Circuit::stepper() const { return stepper(StepperTuning{}); }

std::unique_ptr<Stepper> Circuit::stepper(const StepperTuning& tuning) const {
  return make_stepper(operations_, chain_.size(), tuning);
}

void Circuit::append(Gate gate) {
  require_distinct_sites(gate.sites(), chain_.sites().value_or(0));
  for (std::size_t k = 0; k < gate.sites().size(); ++k) {
    const int site = gate.sites()[k];
    if (gate.levels()[k] == chain_.dimensions()[site]) continue;
    reject("site {} has {} levels, and the gate is for {}", site, chain_.dimensions()[site],
           gate.levels()[k]);
  }
  append_fused(operations_, std::move(gate),
               [&](Gate made) { return gate_operation(std::move(made), chain_); });
}

void Circuit::append_evolution(const PauliSum& hamiltonian, double time) {
  for (const PauliTerm& term : hamiltonian) {
    if (!chain_.is_spins() || term.pauli.sites() != chain_.sites() ||
        !std::isfinite(term.coefficient * time)) {
      reject("the term {} needs a finite angle and a chain of {} spins", term.pauli.name(),
             term.pauli.sites());
    }
  }
  if (time == 0) return;
  PauliSum diagonal;
  for (const PauliSum& group : commuting_groups(hamiltonian)) {
    switch (way_for(group)) {
      case Way::phase:
        diagonal.push_back(group.front());
        break;
      case Way::rotation:
        operations_.push_back(rotation_operation(group.front(), time));
        break;
      case Way::gate:
        append(gate_for(group, time));
        break;
      case Way::series:
        operations_.push_back(series_operation(group, time));
        break;
    }
  }
  if (!diagonal.empty()) operations_.push_back(phase_operation(diagonal, time));
}

template <class Fill>
void Circuit::run(View<Complex> columns, const Fill& fill) const {
  if (columns.rows != chain_.size()) {
    throw Error{Failure::internal, fmt::format("a circuit of size {} met a column of {} entries",
                                               chain_.size(), columns.rows)};
  }
  const Index tiles = ceil_divide(columns.columns, columns_at_once);
  const auto run_tiles = [&](Index first_tile, Index stride) {
    std::vector<StateRow> rows(columns.rows);
    ThreadPool alone;
    Tile tile{.rows = rows, .pool = &alone};
    for (Index k = first_tile; k < tiles; k += stride) {
      const Index first = k * columns_at_once;
      const Range part{first, std::min(columns_at_once, columns.columns - first)};
      fill(part, tile);
      if (!chain_.is_spins() || chain_.sector() != nullptr) tile.settled = 0;
      for (const SharedOperation& operation : operations_) {
        tile.settled &= ~operation->flips();
        operation->apply(tile);
      }
      unload(tile.rows, columns.column_range(part));
    }
  };
  // Gates alone take too little time to repay the start of threads.
  const bool is_slow = std::ranges::any_of(operations_, &TileOperation::is_series);
  const Index workers = is_slow ? std::min<Index>(worker_count(), tiles) : 1;
  if (workers <= 1) return run_tiles(0, 1);
  parallel_for(workers, [&](Index worker, int) { run_tiles(worker, workers); });
}

void Circuit::apply(View<Complex> columns) const {
  run(columns, [&](Range part, Tile& tile) { load(columns.column_range(part), tile.rows); });
}

void Circuit::write_columns(std::span<const Index> states, View<Complex> columns) const {
  run(columns,
      [&](Range part, Tile& tile) { load_states(states.subspan(part.first, part.size), tile); });
}

double series_work(const PauliSum& hamiltonian, double time) {
  double work = 0;
  for (const PauliSum& group : commuting_groups(hamiltonian)) {
    if (way_for(group) != Way::series) continue;
    double angle = 0;
    double passes = 1;  // The diagonal terms count as one.
    for (const auto& [pauli, coefficient] : group) {
      angle += std::abs(coefficient * time);
      if (!pauli.is_diagonal()) ++passes;
    }
    work += (angle + 12 * std::cbrt(angle)) * passes;
  }
  return work;
}

double evolution_cost(const PauliSum& hamiltonian, double time) {
  // A series waits for its loads, and not for its products.
  double cost = 1 + 1.6 * series_work(hamiltonian, time);
  for (const PauliSum& group : commuting_groups(hamiltonian)) {
    const Way way = way_for(group);
    if (way == Way::rotation) cost += 1;
    if (way == Way::gate) cost += std::ldexp(1.0, count_bits(support_of(group)));
  }
  return cost;
}

}  // namespace randdiag
