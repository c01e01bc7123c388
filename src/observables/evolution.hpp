#pragma once

#include <span>
#include <vector>

#include "observables/product_state.hpp"
#include "randdiag/basis/spectrum.hpp"
#include "randdiag/circuits/pauli.hpp"

namespace randdiag {

/// For each Pauli string, its expectation value in Uᵗ|initial⟩ at each of the `times`, in periods.
/// U has the `spectrum` and all n `vectors`. Any one time costs O(n²).
/// Collective, with the result on every rank.
std::vector<std::vector<double>> evolve(const Spectrum& spectrum, const Matrix& vectors,
                                        const ProductState& initial,
                                        const std::vector<PauliString>& paulis,
                                        std::span<const Index> times);

}  // namespace randdiag
