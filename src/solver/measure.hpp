#pragma once

#include "randdiag/solver/report.hpp"
#include "solver/exact_error.hpp"
#include "solver/probes.hpp"
#include "solver/scaled_operator.hpp"
#include "solver/screen.hpp"
#include "solver/traces.hpp"

// The three checks as a report gives them, for scaled eigenvalues. Defined in assess.cpp.
namespace randdiag {

/// Collective. `entries` may pass a copy of `a`.
ErrorMeasure measure_exactly(const ScaledOperator& a, std::span<const Complex> values,
                             const Matrix& vectors, Sums sums, std::optional<Matrix> entries = {});
/// Collective.
ErrorMeasure measure_by_probes(const ScaledOperator& a, std::span<const Complex> values,
                               const Matrix& vectors, const Probes& probes);
/// `known_error` is what the solve itself has seen of the eigenvalues' error.
ErrorMeasure measure_by_traces(std::span<const Complex> values, const Traces& traces, double noise,
                               double norm, double known_error = 0);

}  // namespace randdiag
