#pragma once

#include "solver/check/check.hpp"
#include "solver/check/exact_error.hpp"
#include "solver/check/probes.hpp"
#include "solver/check/scaled_operator.hpp"
#include "solver/check/screen.hpp"
#include "solver/check/traces.hpp"

// The three checks as a report gives them, for scaled eigenvalues. Defined in check.cpp.
namespace randdiag {

Assessment assessment_of(const Screen& screen, const ScaledOperator& a);

/// Collective. `entries` may pass a copy of `a`.
ErrorMeasure check_exactly(const ScaledOperator& a, std::span<const Complex> values,
                           const Matrix& vectors, Sums sums, std::optional<Matrix> entries = {});
ErrorMeasure figures_of(const Estimate& estimate, const ScaledOperator& a, const Matrix& vectors);
/// Collective.
ErrorMeasure check_by_probes(const ScaledOperator& a, std::span<const Complex> values,
                             const Matrix& vectors, const Probes& probes);
/// `known_error` is what the solve itself has seen of the eigenvalues' error.
ErrorMeasure check_by_traces(std::span<const Complex> values, const Traces& traces, double noise,
                             double norm, double known_error = 0);

}  // namespace randdiag
