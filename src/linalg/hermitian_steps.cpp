// The steps of LAPACK's zheevd. That driver transforms back in thin blocks, which the BLAS's
// threads share badly. Here each thread transforms its own columns.
#include "linalg/hermitian_steps.hpp"

#include "linalg/fortran.hpp"
#include "linalg/tridiagonal.hpp"
#include "linalg/workers.hpp"

namespace randdiag {
namespace {

constexpr Index reflectors_at_once = 64;

LocalMatrix<double> tridiagonal_vectors(std::vector<double>& diagonal,
                                        std::vector<double>& beside) {
  const Index n = std::ssize(diagonal);
  LocalMatrix<double> vectors{n, n};
  LocalMatrix<double> work{narrow(n * n + 4 * n + 1), 1};
  std::vector<int> integer_work(5 * n + 3);
  int info = 0;
  fortran::dstedc_('I', n, diagonal.data(), beside.data(), vectors.data(), n, work.data(),
                   work.rows(), integer_work.data(), std::ssize(integer_work), info, 1);
  fortran::require_success("dstedc", info);
  return vectors;
}

/// vectors ← Q·tridiagonal, for the Q whose reflectors are below the diagonal of `a`.
template <class T, class Larft, class Larfb>
void transform_back(Larft form_block, Larfb apply_block, View<const T> a,
                    const std::vector<T>& weights, View<const double> tridiagonal,
                    View<T> vectors) {
  const Index n = a.rows;
  const Index blocks = ceil_divide(n - 1, reflectors_at_once);
  const auto width_at = [&](Index first) { return std::min(reflectors_at_once, n - 1 - first); };
  LocalMatrix<T> triangles{reflectors_at_once, n};
  parallel_for(blocks, [&](Index block, int) {
    const Index first = block * reflectors_at_once;
    form_block('F', 'C', n - 1 - first, width_at(first), &a(first + 1, first), a.stride,
               &weights[first], &triangles(0, first), reflectors_at_once, 1, 1);
  });
  const Index shares = std::min<Index>(worker_count(), ceil_divide(n, reflectors_at_once));
  parallel_for(shares, [&](Index share, int) {
    const Range mine = share_of({0, n}, share, shares);
    for (Index j = mine.first; j < mine.end(); ++j) {
      std::ranges::copy(tridiagonal.column(j), vectors.column(j).begin());
    }
    LocalMatrix<T> work{mine.size, reflectors_at_once};
    for (Index first = (blocks - 1) * reflectors_at_once; first >= 0; first -= reflectors_at_once) {
      apply_block('L', 'N', 'F', 'C', n - 1 - first, mine.size, width_at(first),
                  &a(first + 1, first), a.stride, &triangles(0, first), reflectors_at_once,
                  &vectors(first + 1, mine.first), vectors.stride, work.data(), mine.size, 1, 1, 1,
                  1);
    }
  });
}

}  // namespace

template <class T>
std::vector<double> hermitian_eigenpairs(View<T> a, View<T> vectors) {
  Tridiagonal<T> form = reduce_to_tridiagonal(a);
  const LocalMatrix<double> inner = tridiagonal_vectors(form.diagonal, form.beside);
  if constexpr (std::is_same_v<T, double>) {
    transform_back<T>(fortran::dlarft_, fortran::dlarfb_, a, form.weights, inner, vectors);
  } else {
    transform_back<T>(fortran::zlarft_, fortran::zlarfb_, a, form.weights, inner, vectors);
  }
  return std::move(form.diagonal);
}

template std::vector<double> hermitian_eigenpairs(View<double>, View<double>);
template std::vector<double> hermitian_eigenpairs(View<Complex>, View<Complex>);

}  // namespace randdiag
