#pragma once

#include <optional>
#include <vector>

#include "capi/caller_layout.hpp"
#include "solver/dense/small.hpp"

// Small matrices that one process holds whole. Nothing here needs MPI. Both calls require
// SmallSolver::takes, and leave alone the outputs of a matrix that the general route must solve.
namespace randdiag::capi {

/// Writes `vectors` unless their data is null.
std::optional<Diagonalization> solve_small(const solver::SmallSolver& solver,
                                           const Borrowed<const Complex>& a,
                                           const Borrowed<Complex>& vectors);

struct SolvedStack {
  /// That of the solved matrix with the largest error.
  std::optional<Report> worst;
  std::vector<Index> unsolved;
};

/// `count` matrices of size n, one after the other and by rows, on all threads. Each has n
/// `values`, and n×n `vectors` by columns unless that is null.
SolvedStack solve_stack(Index count, Index n, const Complex* matrices, Complex* values,
                        Complex* vectors, const Options& options);

}  // namespace randdiag::capi
