#include "randdiag/spins/circuit.hpp"

#include <fmt/core.h>

#include <cmath>

#include "randdiag/core/error.hpp"
#include "spins/bits.hpp"
#include "spins/tile.hpp"

namespace randdiag {
namespace {

// Up to here a dense gate is cheaper than a series of the shortest useful length.
constexpr int widest_evolution_gate = 6;
// Past this, fusing costs more than it saves on small chains.
constexpr int widest_fused_gate = 4;

enum class Method { phase, rotation, gate, series };

Method method_for(const PauliSum& group) {
  const int width = count_bits(support_of(group));
  if (group.size() > 1) return width <= widest_evolution_gate ? Method::gate : Method::series;
  if (group.front().pauli.is_diagonal()) return Method::phase;
  return width <= 2 ? Method::gate : Method::rotation;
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

bool is_within(Index inner, Index outer) { return (inner & ~outer) == 0; }

bool can_fuse(const TileOperation& operation) {
  return operation.gate() != nullptr && count_bits(operation.support()) <= widest_fused_gate;
}

/// Lanes past the last column repeat it.
void load(View<const Complex> columns, std::span<TileRow> rows) {
  for (Index row = 0; row < columns.rows; ++row) {
    for (Index lane = 0; lane < Circuit::columns_at_once; ++lane) {
      const Complex entry = columns(row, std::min(lane, columns.columns - 1));
      rows[row].real[lane] = entry.real();
      rows[row].imaginary[lane] = entry.imag();
    }
  }
}

void unload(std::span<const TileRow> rows, View<Complex> columns) {
  for (Index row = 0; row < columns.rows; ++row) {
    for (Index lane = 0; lane < columns.columns; ++lane) {
      columns(row, lane) = {rows[row].real[lane], rows[row].imaginary[lane]};
    }
  }
}

}  // namespace

void Circuit::append(Gate gate) {
  require_distinct_sites(gate.sites(), sites_);
  SharedOperation added = gate_operation(std::move(gate), sites_);
  const Index support = added->support();
  // Looks back for gates that can be brought next to the new one, past those on other sites.
  Index blocked = can_fuse(*added) ? 0 : support;
  for (Index k = depth() - 1; k >= 0 && !is_within(support, blocked); --k) {
    const TileOperation& earlier = *operations_[k];
    if (can_fuse(earlier) && is_within(earlier.support(), support & ~blocked)) {
      added = gate_operation(compose(*added->gate(), *earlier.gate()), sites_);
      operations_.erase(operations_.begin() + k);
    } else if (can_fuse(earlier) && is_within(support, earlier.support() & ~blocked)) {
      operations_[k] = gate_operation(compose(*added->gate(), *earlier.gate()), sites_);
      return;
    } else {
      blocked |= earlier.support();
    }
  }
  operations_.push_back(std::move(added));
}

void Circuit::append_evolution(const PauliSum& hamiltonian, double time) {
  for (const PauliTerm& term : hamiltonian) {
    if (term.pauli.sites() != sites_ || !std::isfinite(term.coefficient * time)) {
      throw Error{Failure::bad_input,
                  fmt::format("the term {} needs a finite angle and a chain of {} sites",
                              term.pauli.name(), sites_)};
    }
  }
  if (time == 0) return;
  PauliSum diagonal;
  for (const PauliSum& group : commuting_groups(hamiltonian)) {
    switch (method_for(group)) {
      case Method::phase:
        diagonal.push_back(group.front());
        break;
      case Method::rotation:
        operations_.push_back(rotation_operation(group.front(), time));
        break;
      case Method::gate:
        append(gate_for(group, time));
        break;
      case Method::series:
        operations_.push_back(series_operation(group, time));
        series_work_ += randdiag::series_work(group, time);
        break;
    }
  }
  if (!diagonal.empty()) operations_.push_back(phase_operation(diagonal, time));
}

void Circuit::apply(View<Complex> columns) const {
  if (columns.rows != states_of(sites_)) {
    throw Error{Failure::internal, fmt::format("a circuit on {} sites met a column of {} entries",
                                               sites_, columns.rows)};
  }
  Tile tile{.rows = std::vector<TileRow>(columns.rows)};
  for (Index first = 0; first < columns.columns; first += columns_at_once) {
    const View<Complex> part =
        columns.column_range({first, std::min(columns_at_once, columns.columns - first)});
    load(part, tile.rows);
    for (const SharedOperation& operation : operations_) operation->apply(tile);
    unload(tile.rows, part);
  }
}

double series_work(const PauliSum& hamiltonian, double time) {
  double work = 0;
  for (const PauliSum& group : commuting_groups(hamiltonian)) {
    if (method_for(group) != Method::series) continue;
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

}  // namespace randdiag
