#include "linalg/pivoted_qr.hpp"

#include "linalg/fortran.hpp"

namespace randdiag {
namespace {

using namespace fortran;

/// Enough for each of these routines to work in blocks.
struct Workspace {
  explicit Workspace(Index columns)
      : entries(64 * (columns + 66)), size{narrow(std::ssize(entries))} {}

  std::vector<Complex> entries;
  int size;
};

}  // namespace

PivotedQr::PivotedQr(LocalMatrix<Complex> a)
    : factors_{std::move(a)},
      pivots_(factors_.columns()),
      scalars_(std::min(factors_.rows(), factors_.columns())) {
  Workspace work{factors_.columns()};
  std::vector<double> norms(2 * factors_.columns());
  int info = 0;
  zgeqp3_(narrow(factors_.rows()), narrow(factors_.columns()), factors_.data(),
          narrow(factors_.view().stride), pivots_.data(), scalars_.data(), work.entries.data(),
          work.size, norms.data(), info);
  require_success("zgeqp3", info);
}

Index PivotedQr::rank(double floor) const {
  Index rank = 0;
  while (rank < std::ssize(scalars_) && std::abs(factors_(rank, rank)) > floor) ++rank;
  return rank;
}

void PivotedQr::rotate(Index rank, View<Complex> b) const {
  Workspace work{b.columns};
  int info = 0;
  zunmqr_('L', 'C', narrow(b.rows), narrow(b.columns), narrow(rank), factors_.data(),
          narrow(factors_.view().stride), scalars_.data(), b.data, narrow(b.stride),
          work.entries.data(), work.size, info, 1, 1);
  require_success("zunmqr", info);
}

// With (R·Πᵀ)* = Z·T for the first rows of R, X is Z·(T*)⁻¹.
LocalMatrix<Complex> PivotedQr::inverse(Index rank) const {
  LocalMatrix<Complex> x{factors_.columns(), rank};
  if (rank == 0) return x;
  for (Index i = 0; i < rank; ++i) {
    for (Index j = i; j < factors_.columns(); ++j) x(pivots_[j] - 1, i) = std::conj(factors_(i, j));
  }
  const int rows = narrow(x.rows());
  const int columns = narrow(rank);
  Workspace work{rank};
  std::vector<Complex> scalars(rank);
  int info = 0;
  zgeqrf_(rows, columns, x.data(), rows, scalars.data(), work.entries.data(), work.size, info);
  require_success("zgeqrf", info);
  const LocalMatrix<Complex> triangle{x.view().part({0, rank}, {0, rank})};
  zungqr_(rows, columns, columns, x.data(), rows, scalars.data(), work.entries.data(), work.size,
          info);
  require_success("zungqr", info);
  ztrsm_('R', 'U', 'C', 'N', rows, columns, 1.0, triangle.data(), columns, x.data(), rows, 1, 1, 1,
         1);
  return x;
}

}  // namespace randdiag
