#pragma once

#include "hermitian/solve.hpp"
#include "solver/check/screen.hpp"
#include "solver/diagonalize.hpp"

// RandDiag's own step: the Hermitian M = μ_H·H + μ_S·iS, and its eigenvectors.
namespace randdiag {

/// The coefficients that make M the Hermitian part.
inline constexpr Coefficients hermitian_part{1, 0};

/// Standard normal coefficients, drawn on rank 0. Collective.
Coefficients draw_coefficients(const Communicator& ranks, RandomKey key);
Coefficients coefficients_of(RandomKey key);

/// The d of modulus 1 for which M is a positive multiple of (dA + (dA)\*)/2.
Complex direction_of(Coefficients mu);

/// Whether M is real for a matrix of this structure.
bool combination_is_real(Structure structure, Coefficients mu);

/// The eigenpairs of (dA + (dA)\*)/2. `fetch_a` gives A, and is called again only if a backend
/// fails. Collective.
HermitianPhase solve_combination(const MatrixSupply& fetch_a, Coefficients mu, bool real,
                                 const HermitianOptions& options, HermitianLog& log);

/// cA + (cA)\*, which is exactly Hermitian. Collective.
Matrix hermitian_combination(Matrix a, Complex c);

}  // namespace randdiag
