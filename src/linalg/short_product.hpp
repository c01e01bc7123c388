#pragma once

#include "linalg/op.hpp"
#include "matrix/matrix.hpp"

namespace randdiag {

/// x·op(a), for an `x` of few rows. Only these move: PBLAS would copy all of `a`, which takes
/// longer than the product. Collective.
Matrix short_product(const Matrix& x, Op op, const Matrix& a);

/// Sums `terms` over the process column, into the `rows` and `local_columns` of `result`.
/// `terms` is contiguous, and overwritten. Collective.
void store_sum_of_rows(View<Complex> terms, Range rows, Range local_columns, Matrix& result);

}  // namespace randdiag
