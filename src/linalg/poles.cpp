#include "linalg/poles.hpp"

#include <algorithm>

#include "linalg/fortran.hpp"

namespace randdiag::linalg {
namespace {

/// From here on, the blocked QR iteration is faster than the plain one.
constexpr Index least_blocked = 75;

/// Overwrites A with its Schur form S\*·A·S, and P with P·S. S itself would cost as much again.
void rotate_to_schur_form(View<Complex> a, View<Complex> p) {
  const Index n = a.rows;
  std::vector<Complex> scalars(n);
  fortran::with_workspace(n, "zgehrd", [&](Complex* work, Index size, int& info) {
    fortran::zgehrd_(n, 1, n, a.data, n, scalars.data(), work, size, info);
  });
  fortran::with_workspace(p.rows, "zunmhr", [&](Complex* work, Index size, int& info) {
    fortran::zunmhr_('R', 'N', p.rows, n, 1, n, a.data, n, scalars.data(), p.data, p.stride, work,
                     size, info, 1, 1);
  });
  for (Index j = 0; j + 2 < n; ++j) std::ranges::fill(a.column(j).subspan(j + 2), 0);
  if (n < least_blocked) {
    int info = 0;
    fortran::zlahqr_(1, 1, n, 1, n, a.data, n, scalars.data(), 1, p.rows, p.data, p.stride, info);
    return fortran::require_success("zlahqr", info);
  }
  fortran::with_workspace(n, "zlaqr0", [&](Complex* work, Index size, int& info) {
    fortran::zlaqr0_(1, 1, n, 1, n, a.data, n, scalars.data(), 1, p.rows, p.data, p.stride, work,
                     size, info);
  });
}

LocalMatrix<Complex> eigenvectors_of_triangle(View<Complex> t) {
  const Index n = t.rows;
  LocalMatrix<Complex> vectors{n, n};
  std::vector<Complex> work(2 * n);
  std::vector<double> norms(n);
  int count = 0;
  int info = 0;
  fortran::ztrevc_('R', 'A', nullptr, n, t.data, n, nullptr, 1, vectors.data(), n, n, count,
                   work.data(), norms.data(), info, 1, 1);
  fortran::require_success("ztrevc", info);
  return vectors;
}

}  // namespace

// The left eigenvectors are the inverse of the right ones. If they were found apart, rounding would
// not pair them within a degenerate level.
Poles poles(LocalMatrix<Complex> a, LocalMatrix<Complex> probes) {
  const Index n = a.rows();
  rotate_to_schur_form(a, probes);
  const LocalMatrix<Complex> vectors = eigenvectors_of_triangle(a);
  Poles all{{}, product(Op::none, probes, Op::none, vectors)};
  fortran::ztrsm_('R', 'U', 'C', 'N', probes.rows(), n, 1.0, vectors.data(), n, probes.data(),
                  probes.rows(), 1, 1, 1, 1);
  all.left = std::move(probes);
  for (Index k = 0; k < n; ++k) all.values.push_back(a(k, k));
  return all;
}

}  // namespace randdiag::linalg
