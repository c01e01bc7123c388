#pragma once

#include <optional>
#include <span>

#include "linalg/distributed.hpp"
#include "solver/check/probes.hpp"

namespace randdiag {

/// The whole error for scaled eigenvalues, a panel of columns at a time, in the time of two
/// products. `entries` may pass a copy of `a`, which is freed on the way. Collective.
ErrorMeasure check_exactly(const ScaledOperator& a, std::span<const Complex> values,
                           const Matrix& vectors, Sums sums, std::optional<Matrix> entries = {});

}  // namespace randdiag
