#pragma once

#include "solver/dense/steps.hpp"

// RandDiag's own step: the Hermitian M = μ_H·H + μ_S·iS, and its eigenvectors.
namespace randdiag::solver {

/// The coefficients that make M the Hermitian part.
inline constexpr Coefficients hermitian_part{1, 0};

/// Standard normal coefficients, drawn on rank 0. Collective.
Coefficients draw_coefficients(const Communicator& ranks, RandomKey key);
Coefficients coefficients_of(RandomKey key);

/// The d of modulus 1 for which M is a positive multiple of (dA + (dA)\*)/2.
Complex direction_of(Coefficients mu);

/// Whether M is real for a matrix of this structure.
bool combination_is_real(Structure structure, Coefficients mu);

/// Those of the options, or else the ones that make use of the matrix's structure. Collective.
Coefficients choose_coefficients(const DenseProblem& problem);

/// Subtracts the mean eigenvalue where that is much of the norm, so that the spread sets the
/// errors. Gives what it subtracted.
Complex subtract_mean(const DenseProblem& problem, Matrix& entries);

/// The eigenpairs of M for `entries`, which are A − shift. Collective.
HermitianPhase solve_combination(const DenseProblem& problem, Matrix entries, Complex shift,
                                 bool with_vectors);

/// cA + (cA)\*, which is exactly Hermitian. Collective.
Matrix hermitian_combination(Matrix a, Complex c);

}  // namespace randdiag::solver
