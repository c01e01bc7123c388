#include "linalg/some_eigenpairs.hpp"

#include <optional>

#include "linalg/fortran.hpp"
#include "linalg/local.hpp"
#include "linalg/norms.hpp"

namespace randdiag::linalg {
namespace {

using namespace fortran;
using Dense = LocalMatrix<Complex>;
using Choice = std::function<bool(Complex)>;

/// Nearer eigenvalues could draw inverse iteration to the same vector.
constexpr double least_gap = 1e-5;

/// The eigenvalues, by the plain QR iteration, which beats the blocked one at these sizes. With
/// `vectors`, those are multiplied by the Schur vectors, and `h` becomes the Schur form.
std::vector<Complex> iterate_qr(Dense& h, Dense* vectors) {
  const Index n = h.rows();
  const Index is_full = vectors != nullptr ? 1 : 0;
  std::vector<Complex> values(n);
  int info = 0;
  zlahqr_(is_full, is_full, n, 1, n, h.data(), n, values.data(), 1, n,
          vectors != nullptr ? vectors->data() : h.data(), n, info);
  require_success("zlahqr", info);
  return values;
}

void normalize(std::span<Complex> x) {
  const double factor = 1 / std::sqrt(sum_of_squares(x));
  for (Complex& entry : x) entry *= factor;
}

/// Two steps from a fixed start; a single one leaves four times the error of the Schur form. False
/// if the shift is exact. `band` is work space, with two more rows than `h`.
bool iterate_inverse(const Dense& h, Complex shift, Dense& band, std::span<Complex> x) {
  const Index n = h.rows();
  const View<Complex> shifted{band.data() + n, n, n, n + 1};
  for (Index j = 0; j < n; ++j) {
    std::copy_n(&h(0, j), std::min<Index>(j + 2, n), &shifted(0, j));
    shifted(j, j) -= shift;
  }
  std::vector<int> pivots(n);
  int info = 0;
  zgbtrf_(n, n, 1, n - 1, band.data(), n + 2, pivots.data(), info);
  std::ranges::fill(x, 1);
  for (int step = 0; step < 2 && info == 0; ++step) {
    zgbtrs_('N', n, 1, n - 1, 1, band.data(), n + 2, pivots.data(), x.data(), n, info, 1);
    normalize(x);
  }
  return info == 0;
}

/// Takes less than half the time of the Schur form. Nothing if wanted eigenvalues are close.
std::optional<SomeEigenpairs> by_inverse_iteration(const Dense& h, const Choice& is_wanted) {
  Dense scratch = h.clone();
  const std::vector<Complex> all = iterate_qr(scratch, nullptr);
  SomeEigenpairs pairs;
  for (const Complex value : all) {
    if (!is_wanted(value)) continue;
    const auto is_close = [&](Complex other) {
      return std::norm(other - value) < least_gap * least_gap;
    };
    if (std::ranges::count_if(all, is_close) > 1) return std::nullopt;
    pairs.values.push_back(value);
  }
  pairs.vectors = {h.rows(), std::ssize(pairs.values)};
  scratch = {h.rows() + 2, h.rows()};
  for (Index k = 0; k < pairs.vectors.columns(); ++k) {
    if (!iterate_inverse(h, pairs.values[k], scratch, pairs.vectors.view().column(k))) {
      return std::nullopt;
    }
  }
  const Dense images = product(Op::none, h, Op::none, pairs.vectors);
  for (Index k = 0; k < images.columns(); ++k) {
    Complex quotient = 0;
    for (Index i = 0; i < h.rows(); ++i) quotient += std::conj(pairs.vectors(i, k)) * images(i, k);
    if (!(std::abs(quotient - pairs.values[k]) < least_gap / 4)) return std::nullopt;
    pairs.values[k] = quotient;
  }
  return pairs;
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
  normalize(x);
}

SomeEigenpairs by_schur_form(const Dense& h, const Choice& is_wanted, double same) {
  const Index n = h.rows();
  Dense triangle = h.clone();
  Dense schur_vectors{n, n};
  for (Index k = 0; k < n; ++k) schur_vectors(k, k) = 1;
  const std::vector<Complex> all = iterate_qr(triangle, &schur_vectors);
  SomeEigenpairs pairs;
  Dense small{n, n};
  for (Index k = 0; k < n; ++k) {
    if (!is_wanted(all[k])) continue;
    triangular_eigenvector(triangle, k, same, small.view().column(std::ssize(pairs.values)));
    pairs.values.push_back(all[k]);
  }
  pairs.vectors = product(Op::none, schur_vectors, Op::none,
                          small.view().column_range({0, std::ssize(pairs.values)}));
  return pairs;
}

}  // namespace

SomeEigenpairs some_eigenpairs(View<const Complex> a, const Choice& is_wanted, double same) {
  // A = Q·H·Q*, with H zero below its first subdiagonal.
  const Index n = a.rows;
  Dense reflectors{a};
  std::vector<Complex> scalars(n);
  with_workspace(n, "zgehrd", [&](Complex* work, Index size, int& info) {
    zgehrd_(n, 1, n, reflectors.data(), n, scalars.data(), work, size, info);
  });
  Dense h = reflectors.clone();
  for (Index j = 0; j + 2 < n; ++j) std::ranges::fill(h.view().column(j).subspan(j + 2), 0);

  std::optional<SomeEigenpairs> quick = by_inverse_iteration(h, is_wanted);
  SomeEigenpairs pairs = quick ? std::move(*quick) : by_schur_form(h, is_wanted, same);
  with_workspace(n, "zunmhr", [&](Complex* work, Index size, int& info) {
    zunmhr_('L', 'N', n, pairs.vectors.columns(), 1, n, reflectors.data(), n, scalars.data(),
            pairs.vectors.data(), n, work, size, info, 1, 1);
  });
  return pairs;
}

}  // namespace randdiag::linalg
