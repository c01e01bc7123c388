#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "randdiag/basis/spectrum.hpp"
#include "randdiag/circuits/pauli.hpp"

namespace randdiag {

/// A state without entanglement.
class ProductState {
 public:
  /// One letter a site: 0 and 1 for Z = ±1, + and - for X = ±1, r and l for Y = ±1. A pattern that
  /// ends in "...", such as "01...", is repeated along the chain. Throws Failure::bad_input.
  ProductState(std::string_view pattern, int sites);

  [[nodiscard]] Complex amplitude(Index basis_state) const;

 private:
  std::vector<std::array<Complex, 2>> spins_;
};

/// For each Pauli string, its expectation value in Uᵗ|initial⟩ at each of the `times`, in periods.
/// U has the `spectrum` and all n `vectors`. Any one time costs O(n²).
/// Collective, with the result on every rank.
std::vector<std::vector<double>> evolve(const Spectrum& spectrum, const Matrix& vectors,
                                        const ProductState& initial,
                                        const std::vector<PauliString>& paulis,
                                        std::span<const Index> times);

}  // namespace randdiag
