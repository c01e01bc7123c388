#pragma once

#include "basis/operator.hpp"
#include "matrix/regions.hpp"

// What is learned of an operator from a few whole states. They take many times the memory of its
// eigenvalues, so where one rank can apply the operator, the others should not hold them.
namespace randdiag::basis {

/// Null unless one rank can apply it.
inline const MatrixFreeOperator* if_matrix_free(const Operator& a) {
  return a.facts().is_matrix_free() ? dynamic_cast<const MatrixFreeOperator*>(&a) : nullptr;
}

/// A·states, of which every rank has all. Collective.
inline LocalMatrix<Complex> applied(const Operator& a, LocalMatrix<Complex> states) {
  const Communicator& ranks = a.grid().all();
  if (const auto* const local = if_matrix_free(a); local != nullptr && ranks.size() == 1) {
    ranks.agree([&] { local->apply_to(states); });
    return states;
  }
  Matrix probes{a.grid(), states.rows(), states.columns()};
  probes.for_each([&](Index row, Index column, Complex& entry) { entry = states(row, column); });
  states = {};
  a.apply(probes);
  return matrix::fetch(probes, probes.whole());
}

/// The same operator on a grid of this rank alone. It borrows the other.
class LoneOperator final : public MatrixFreeOperator {
 public:
  explicit LoneOperator(const MatrixFreeOperator& shared)
      : MatrixFreeOperator{Grid{MPI_COMM_SELF}, shared.facts()}, shared_{shared} {}

  void apply_to(View<Complex> columns) const override { shared_.apply_to(columns); }

 private:
  const MatrixFreeOperator& shared_;
};

/// Whether probe_on_root spares any rank the work.
inline bool is_probed_alone(const Operator& a) {
  return a.grid().all().size() > 1 && if_matrix_free(a) != nullptr;
}

/// What the collective `probe` finds of `a`, on every rank. If it can, rank 0 runs it alone.
template <class Probe>
auto probe_on_root(const Operator& a, const Probe& probe) {
  const Communicator& ranks = a.grid().all();
  decltype(probe(a)) found{};
  if (is_probed_alone(a)) {
    ranks.on_root([&] { found = probe(LoneOperator{as_matrix_free(a)}); });
  } else {
    found = probe(a);
  }
  ranks.broadcast(found);
  return found;
}

}  // namespace randdiag::basis
