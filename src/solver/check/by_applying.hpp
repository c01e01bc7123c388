#pragma once

#include "basis/operator.hpp"
#include "randdiag/solver/report.hpp"
#include "solver/check/measures.hpp"

// What is learned of an operator through `apply` alone, with no matrix and no adjoint. Collective.
namespace randdiag::solver {

Structure structure_by_applying(const Operator& a, RandomKey key);

/// About ‖A\*A − I‖_F / √n.
double unitary_defect_by_applying(const Operator& a, RandomKey key);

/// From 2n applications.
Traces traces_by_applying(const Operator& a);

/// As Probes::estimate, but for the residuals of single columns.
Estimate estimate_by_applying(const Operator& a, std::span<const Complex> values,
                              const Matrix& vectors, RandomKey key, Index probes = Probes::count);

}  // namespace randdiag::solver
