#include "linalg/pivoted_cholesky.hpp"

#include <algorithm>

#include "linalg/fortran.hpp"

namespace randdiag::linalg {

PivotedCholesky::PivotedCholesky(LocalMatrix<Complex> a, double floor)
    : factor_{std::move(a)}, pivots_(factor_.rows()) {
  const Index n = factor_.rows();
  std::vector<double> work(2 * n);
  int info = 0;
  fortran::zpstrf_('L', n, factor_.data(), n, pivots_.data(), rank_, floor, work.data(), info, 1);
  // 1 says only that the rank is not full.
  fortran::require_success("zpstrf", std::min(info, 0));
  for (Index j = 0; j < rank_; ++j) std::fill_n(&factor_(0, j), j, 0);
}

void PivotedCholesky::divide_from_left(View<Complex> b) const {
  fortran::ztrsm_('L', 'L', 'N', 'N', b.rows, b.columns, 1.0, factor_.data(), factor_.rows(),
                  b.data, b.stride, 1, 1, 1, 1);
}

void PivotedCholesky::divide_from_right(View<Complex> b) const {
  fortran::ztrsm_('R', 'L', 'C', 'N', b.rows, b.columns, 1.0, factor_.data(), factor_.rows(),
                  b.data, b.stride, 1, 1, 1, 1);
}

}  // namespace randdiag::linalg
