#include "randdiag/linalg/some_eigenpairs.hpp"

#include "randdiag/linalg/fortran.hpp"
#include "randdiag/linalg/local.hpp"
#include "randdiag/linalg/norms.hpp"

namespace randdiag {
namespace {

using namespace fortran;
using Dense = LocalMatrix<Complex>;
/// As `schur`, by the plain QR iteration, which beats the blocked one at these sizes. Inverse
/// iteration would be faster still, but leaves four times the error.
Dense small_schur(Dense& a) {
  const int n = narrow(a.rows());
  std::vector<Complex> scalars(n);
  std::vector<Complex> work(64 * (a.rows() + 66));
  const int work_size = narrow(std::ssize(work));
  int info = 0;
  zgehrd_(n, 1, n, a.data(), n, scalars.data(), work.data(), work_size, info);
  require_success("zgehrd", info);
  Dense vectors = a.clone();
  zunghr_(n, 1, n, vectors.data(), n, scalars.data(), work.data(), work_size, info);
  require_success("zunghr", info);
  for (Index j = 0; j + 2 < n; ++j) std::ranges::fill(a.view().column(j).subspan(j + 2), 0);
  zlahqr_(1, 1, n, 1, n, a.data(), n, scalars.data(), 1, n, vectors.data(), n, info);
  require_success("zlahqr", info);
  return vectors;
}

/// ztrevc would divide by the rounding error between equal eigenvalues, and give parallel vectors.
void triangular_eigenvector(View<const Complex> triangle, Index k, double same,
                            std::span<Complex> x) {
  x[k] = 1;
  for (Index j = k; j >= 0; --j) {
    if (j < k) {
      const Complex gap = triangle(k, k) - triangle(j, j);
      x[j] = std::norm(gap) > same * same ? x[j] / gap : 0;
    }
    for (Index i = 0; i < j; ++i) x[i] += triangle(i, j) * x[j];
  }
}

}  // namespace

SomeEigenpairs some_eigenpairs(View<const Complex> a, const std::function<bool(Complex)>& is_wanted,
                               double same) {
  Dense triangle{a};
  const Dense schur_vectors = small_schur(triangle);
  SomeEigenpairs pairs;
  Dense small{a.rows, a.rows};
  for (Index k = 0; k < a.rows; ++k) {
    if (!is_wanted(triangle(k, k))) continue;
    triangular_eigenvector(triangle, k, same, small.view().column(std::ssize(pairs.values)));
    pairs.values.push_back(triangle(k, k));
  }
  pairs.vectors = product(Op::none, schur_vectors, Op::none,
                          small.view().column_range({0, std::ssize(pairs.values)}));
  for (Index k = 0; k < pairs.vectors.columns(); ++k) {
    const double factor = 1 / std::sqrt(sum_of_squares(pairs.vectors.view().column(k)));
    for (Complex& entry : pairs.vectors.view().column(k)) entry *= factor;
  }
  return pairs;
}

}  // namespace randdiag
