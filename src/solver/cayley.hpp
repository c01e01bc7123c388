#pragma once

#include "solver/solve_normal.hpp"

namespace randdiag {

/// Up to this ‖A\*A − I‖_F / √n, the eigenvalues can be put on the unit circle.
inline constexpr double unitary_to_rounding = 1e-13;

/// The eigenvalues of a unitary matrix from those of a Hermitian Cayley transform, with no vectors
/// at any step. Nothing if no pole was found clear of the spectrum. Collective.
std::optional<Solution> solve_by_cayley(const Task& task, Matrix entries, const Traces& traces,
                                        HermitianLog& log);

}  // namespace randdiag
