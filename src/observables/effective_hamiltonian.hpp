#pragma once

#include <span>

#include "matrix/matrix.hpp"

namespace randdiag::observables {

/// V·diag(quasienergies)·V\*, exactly Hermitian: the H with U = exp(−iHT). Needs all n vectors,
/// half a matrix product, and room for two more matrices. Collective.
Matrix effective_hamiltonian(const Matrix& vectors, std::span<const double> quasienergies);

}  // namespace randdiag::observables
