#pragma once

#include <cmath>

#include "solver/sectors/blocks.hpp"
#include "solver/sectors/solved.hpp"

namespace randdiag::solver::sectors {

/// Joins the eigenpairs of all sectors into those of the operator, in the usual order. The job's
/// hooks take each slice of eigenvectors but the last; a `slice_width` of 0 leaves them out.
/// Collective. Throws the same error on every rank.
Eigenpairs assemble(const Job& job, const symmetry::Partition& partition,
                    const SolvedSectors& solved, Index slice_width);

/// Adds to the error in the `report` of a basis of this `size`, and judges it again. Throws
/// Failure::refused past the `tolerance`.
void judge_with_leak(Report& report, double leak, Index size, double tolerance);

/// The norm of a part, relative to that of the whole.
inline double root_of_share(Index part, Index whole) {
  return std::sqrt(static_cast<double>(part) / static_cast<double>(whole));
}

}  // namespace randdiag::solver::sectors
