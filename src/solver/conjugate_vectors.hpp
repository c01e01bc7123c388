#pragma once

#include "basis/operator.hpp"
#include "core/random.hpp"
#include "hermitian/solve.hpp"
#include "solver/real_axis.hpp"

// Turns all n eigenvectors of a real matrix into exact conjugate pairs and real vectors. The upper
// vectors are kept, and the real ones are found again in the space that the pairs leave.
namespace randdiag::solver {

/// In the memory of three matrices, and in O(n²) if few eigenvalues are on or near the real axis.
/// Collective.
void conjugate_vectors(const Operator& a, const Conjugates& levels, Matrix& vectors, RandomKey key,
                       const hermitian::HermitianOptions& options, hermitian::HermitianLog& log);

/// Makes conjugate vectors of the real ones of those pairs in `now` that were real levels `before`.
/// Collective.
void join_real_vectors(const Operator& a, const Conjugates& before, const Conjugates& now,
                       Matrix& vectors);

/// For a small matrix on one rank.
void conjugate_vectors(const LocalMatrix<Complex>& a, const Conjugates& levels,
                       LocalMatrix<Complex>& vectors);

}  // namespace randdiag::solver
