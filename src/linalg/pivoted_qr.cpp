#include "linalg/pivoted_qr.hpp"

#include "linalg/fortran.hpp"

namespace randdiag::linalg {

PivotedQr::PivotedQr(LocalMatrix<Complex> a)
    : factors_{std::move(a)},
      pivots_(factors_.columns()),
      scalars_(std::min(factors_.rows(), factors_.columns())) {
  const View<Complex> r = factors_;
  std::vector<double> norms(2 * r.columns);
  fortran::with_workspace(r.columns, "zgeqp3", [&](Complex* work, Index size, int& info) {
    fortran::zgeqp3_(r.rows, r.columns, r.data, r.stride, pivots_.data(), scalars_.data(), work,
                     size, norms.data(), info);
  });
}

Index PivotedQr::rank(double floor) const {
  Index rank = 0;
  while (rank < std::ssize(scalars_) && std::abs(factors_(rank, rank)) > floor) ++rank;
  return rank;
}

void PivotedQr::rotate(Index rank, View<Complex> b) const {
  fortran::with_workspace(b.columns, "zunmqr", [&](Complex* work, Index size, int& info) {
    fortran::zunmqr_('L', 'C', b.rows, b.columns, rank, factors_.data(), factors_.view().stride,
                     scalars_.data(), b.data, b.stride, work, size, info, 1, 1);
  });
}

// With (R·Πᵀ)* = Z·T for the first rows of R, X is Z·(T*)⁻¹.
LocalMatrix<Complex> PivotedQr::inverse(Index rank) const {
  LocalMatrix<Complex> x{factors_.columns(), rank};
  if (rank == 0) return x;
  for (Index i = 0; i < rank; ++i) {
    for (Index j = i; j < factors_.columns(); ++j) x(pivots_[j] - 1, i) = std::conj(factors_(i, j));
  }
  const Index rows = x.rows();
  std::vector<Complex> scalars(rank);
  fortran::with_workspace(rank, "zgeqrf", [&](Complex* work, Index size, int& info) {
    fortran::zgeqrf_(rows, rank, x.data(), rows, scalars.data(), work, size, info);
  });
  const LocalMatrix<Complex> t{x.view().part({0, rank}, {0, rank})};
  fortran::with_workspace(rank, "zungqr", [&](Complex* work, Index size, int& info) {
    fortran::zungqr_(rows, rank, rank, x.data(), rows, scalars.data(), work, size, info);
  });
  fortran::ztrsm_('R', 'U', 'C', 'N', rows, rank, 1.0, t.data(), rank, x.data(), rows, 1, 1, 1, 1);
  return x;
}

}  // namespace randdiag::linalg
