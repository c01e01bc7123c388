#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "basis/basis.hpp"
#include "circuits/hamiltonian.hpp"

namespace randdiag::observables {

/// Measures a Hermitian operator P in states that are given on the support of a basis. In a sector,
/// its table and its work follow that support.
class OperatorMeter {
 public:
  /// The sum has no files, and the letters of its Pauli strings are on sites of two levels.
  OperatorMeter(circuits::Hamiltonian sum, Basis basis);

  /// ⟨state|P|state⟩
  [[nodiscard]] double operator()(std::span<const Complex> state) const;
  /// P·state, as far as that lies on the support.
  [[nodiscard]] std::vector<Complex> apply(std::span<const Complex> state) const;
  /// Whether P takes no state out of the basis's sector, if there is one.
  [[nodiscard]] bool keeps_sector() const;

 private:
  /// Calls visit(row, column, entry) for the entries of each term that lie on the support.
  template <class Visit>
  void visit_entries(const Visit& visit) const;

  circuits::Hamiltonian sum_;
  Basis basis_;
  /// In a sector: the column of each entry beside the diagonal, or −1 outside the support.
  std::vector<std::int32_t> columns_;
};

}  // namespace randdiag::observables
