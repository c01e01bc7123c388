// The recurrence of driven_series.cpp, with distributed products, on one panel of columns at a
// time.
#include "circuits/dense_drive.hpp"

#include <algorithm>

#include "circuits/dense_evolution.hpp"
#include "linalg/distributed.hpp"
#include "matrix/columns.hpp"

namespace randdiag {
namespace {

// The terms of one panel then take about two matrices.
constexpr Index drive_panels = 8;

template <class Weight>
void add_multiple(Weight weight, const Matrix& term, Matrix& sum) {
  const std::span<Complex> entries = sum.local_entries();
  for (std::size_t k = 0; k < entries.size(); ++k) entries[k] += weight * term.local_entries()[k];
}

/// `terms` and `mixed` are work space, with the shape of `state`.
void apply_piece(const Timeline::Piece& piece, const std::vector<Matrix>& parts,
                 std::vector<Matrix>& terms, Matrix& mixed, Matrix& state) {
  const auto term = [&](Index order) -> Matrix& { return terms[order % terms.size()]; };
  copy(state.local(), term(0).local());
  for (Index order = 1; order <= piece.order; ++order) {
    const Complex rate{0, -static_cast<double>(piece.length / order)};
    multiply(rate, Op::none, parts[0], Op::none, term(order - 1), 0, term(order));
    for (std::size_t k = 0; k < piece.polynomials.size(); ++k) {
      const std::vector<double>& weights = piece.polynomials[k];
      std::ranges::fill(mixed.local_entries(), 0);
      for (Index m = 0; m < std::min(order, std::ssize(weights)); ++m) {
        add_multiple(weights[m], term(order - 1 - m), mixed);
      }
      multiply(rate, Op::none, parts[k + 1], Op::none, mixed, 1, term(order));
    }
    add_multiple(1.0, term(order), state);
  }
}

/// Each rank has planned for itself, and one with more products than the others would wait forever.
void require_same_products(const Timeline& timeline, const Communicator& ranks) {
  const auto orders = static_cast<Index>(timeline.orders);
  if (!ranks.any(orders != ranks.min(orders))) return;
  throw Error{Failure::internal,
              "the ranks chose different time steps; run on nodes with the same system libraries"};
}

}  // namespace

double dense_drive_matrices(const DrivenEvolution& step) {
  return static_cast<double>(step.parts.size()) + 3.2;
}

void apply_dense_drive(const DrivenEvolution& step, const Basis& chain, Matrix& states,
                       const CompileSettings& settings) {
  const Grid& grid = states.grid();
  const Timeline& timeline = *step.timeline;
  require_same_products(timeline, grid.all());
  std::vector<Matrix> parts;
  for (std::size_t k = 0; k < step.parts.size(); ++k) {
    parts.push_back(matrix_of(step.parts[k], chain, grid, settings));
    add_to_diagonal(parts.back(), -timeline.ranges[k].center);
  }
  const Index width = ceil_divide(states.columns(), drive_panels);
  for (Index first = 0; first < states.columns(); first += width) {
    const Range columns{first, std::min(width, states.columns() - first)};
    Matrix state = select_columns(states, columns);
    for (Complex& entry : state.local_entries()) entry *= timeline.phase;
    std::vector<Matrix> terms;
    for (int m = 0; m <= timeline.longest; ++m)
      terms.emplace_back(grid, state.rows(), columns.size);
    Matrix mixed{grid, state.rows(), columns.size};
    for (const Timeline::Piece& piece : timeline.pieces) {
      apply_piece(piece, parts, terms, mixed, state);
    }
    assign_columns(states, indices_of(columns), state);
  }
}

}  // namespace randdiag
