#pragma once

#include "capi/caller_layout.hpp"

namespace randdiag::capi {

/// What the C++, C and Python calls share: checks that the ranks ask for the same thing, solves on
/// a grid of the solver's own choice, and only then writes `vectors`.
/// `between_phases` may throw on any rank, to stop all.
/// Collective. Throws the same Error on every rank.
Diagonalization solve_borrowed(MPI_Comm communicator, const Borrowed<const Complex>& a,
                               const Borrowed<Complex>& vectors, const Options& options,
                               const std::function<void()>& between_phases = {});

}  // namespace randdiag::capi
