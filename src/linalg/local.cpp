#include "linalg/local.hpp"

#include "linalg/fortran.hpp"

namespace randdiag::linalg {
namespace {

using namespace fortran;

template <class T, class Gemm>
void multiply_with(Gemm gemm, T alpha, Op op_a, View<const T> a, Op op_b, View<const T> b, T beta,
                   View<T> c) {
  if (c.rows == 0 || c.columns == 0) return;
  gemm(op_a, op_b, c.rows, c.columns, op_a == Op::none ? a.columns : a.rows, alpha, a.data,
       a.stride, b.data, b.stride, beta, c.data, c.stride, 1, 1);
}

// Measured: two stages win once the matrix no longer fits the cache.
bool two_stages_pay(Index n, bool with_vectors) { return !with_vectors && n >= 512; }

/// Real and imaginary parts as alternate rows.
template <class Double, class Entry>
View<Double> as_real_rows(View<Entry> a) {
  return {reinterpret_cast<Double*>(a.data), 2 * a.rows, a.columns, 2 * a.stride};
}

void add_product_of_reals(View<const Complex> a, Op op_b, View<const double> b, View<Complex> c) {
  LocalMatrix<double> sum{c.rows, c.columns};
  multiply(1.0, Op::none, real_part(a), op_b, b, 1.0, sum);
  for (Index j = 0; j < c.columns; ++j) {
    for (Index i = 0; i < c.rows; ++i) c(i, j) += sum(i, j);
  }
}

}  // namespace

void multiply(matrix::SingleComplex alpha, Op op_a, View<const matrix::SingleComplex> a, Op op_b,
              View<const matrix::SingleComplex> b, matrix::SingleComplex beta,
              View<matrix::SingleComplex> c) {
  multiply_with(cgemm_, alpha, op_a, a, op_b, b, beta, c);
}

bool is_real(View<const Complex> a) {
  for (Index j = 0; j < a.columns; ++j) {
    if (std::ranges::any_of(a.column(j), [](Complex entry) { return entry.imag() != 0; }))
      return false;
  }
  return true;
}

LocalMatrix<double> real_part(View<const Complex> a) {
  LocalMatrix<double> real{a.rows, a.columns};
  for (Index j = 0; j < a.columns; ++j) {
    for (Index i = 0; i < a.rows; ++i) real(i, j) = a(i, j).real();
  }
  return real;
}

void add_product(View<const Complex> a, View<const Complex> b, View<Complex> c, Op op_b) {
  if (!is_real(b)) return multiply(1.0, Op::none, a, op_b, b, 1.0, c);
  const bool both_are_real = is_real(a);
  // The real copy of a panel stays in the cache.
  constexpr Index panel_width = 256;
  for (Index first = 0; first < b.columns; first += panel_width) {
    const Range panel{first, std::min(panel_width, b.columns - first)};
    const LocalMatrix<double> real = real_part(b.column_range(panel));
    const View<const Complex> left = op_b == Op::none ? a : a.column_range(panel);
    const View<Complex> sum = op_b == Op::none ? c.column_range(panel) : c;
    if (both_are_real) {
      add_product_of_reals(left, op_b, real, sum);
    } else {
      multiply(1.0, Op::none, as_real_rows<const double>(left), op_b, real, 1.0,
               as_real_rows<double>(sum));
    }
  }
}

void multiply(Complex alpha, Op op_a, View<const Complex> a, Op op_b, View<const Complex> b,
              Complex beta, View<Complex> c) {
  multiply_with(zgemm_, alpha, op_a, a, op_b, b, beta, c);
}

void multiply(double alpha, Op op_a, View<const double> a, Op op_b, View<const double> b,
              double beta, View<double> c) {
  multiply_with(dgemm_, alpha, op_a, a, op_b, b, beta, c);
}

LocalMatrix<Complex> product(Op op_a, View<const Complex> a, Op op_b, View<const Complex> b) {
  LocalMatrix<Complex> c{op_a == Op::none ? a.rows : a.columns,
                         op_b == Op::none ? b.columns : b.rows};
  multiply(1.0, op_a, a, op_b, b, 1.0, c);
  return c;
}

LocalMatrix<Complex> lower_gram(View<const Complex> a) {
  LocalMatrix<Complex> gram{a.columns, a.columns};
  zherk_('L', 'C', a.columns, a.rows, 1, a.data, a.stride, 0, gram.data(), gram.view().stride, 1,
         1);
  return gram;
}

LocalMatrix<Complex> least_squares(View<const Complex> a, View<const Complex> b) {
  LocalMatrix<Complex> gram = lower_gram(a);
  LocalMatrix<Complex> x = product(Op::adjoint, a, Op::none, b);
  int info = 0;
  zposv_('L', x.rows(), x.columns(), gram.data(), gram.view().stride, x.data(), x.view().stride,
         info, 1);
  require_success("zposv", info);
  return x;
}

void solve_linear(View<Complex> a, View<Complex> b) {
  std::vector<int> pivots(a.rows);
  int info = 0;
  zgesv_(a.rows, b.columns, a.data, a.stride, pivots.data(), b.data, b.stride, info);
  require_success("zgesv", info);
}

std::vector<Complex> orthogonalize(View<Complex> a) {
  const Index rows = a.rows;
  const Index n = a.columns;
  std::vector<Complex> reflectors(n);
  with_workspace(n, "zgeqrf", [&](Complex* work, Index work_size, int& info) {
    zgeqrf_(rows, n, a.data, a.stride, reflectors.data(), work, work_size, info);
  });
  std::vector<Complex> diagonal(n);
  for (Index k = 0; k < n; ++k) diagonal[k] = a(k, k);
  with_workspace(n, "zungqr", [&](Complex* work, Index work_size, int& info) {
    zungqr_(rows, n, n, a.data, a.stride, reflectors.data(), work, work_size, info);
  });
  return diagonal;
}

LocalMatrix<Complex> schur(View<Complex> a) {
  const Index n = a.rows;
  LocalMatrix<Complex> vectors{n, n};
  std::vector<Complex> values(n);
  std::vector<Complex> work(blocking_room(n) + 1);
  std::vector<double> real_work(n);
  int selected = 0;
  int info = 0;
  zgees_('V', 'N', nullptr, n, a.data, a.stride, selected, values.data(), vectors.data(),
         vectors.view().stride, work.data(), std::ssize(work), real_work.data(), nullptr, info, 1,
         1);
  require_success("zgees", info);
  return vectors;
}

std::vector<double> hermitian_eigenvalues(View<Complex> a, bool with_vectors) {
  const Index n = a.rows;
  const Index real_size = narrow((with_vectors ? 2 * n * n : 0) + 5 * n + 1);
  std::vector<double> values(n);
  LocalMatrix<double> real_work{real_size, 1};
  std::vector<int> integer_work(5 * n + 3);
  const auto driver = two_stages_pay(n, with_vectors) ? zheevd_2stage_ : zheevd_;
  with_workspace(n, "zheevd", [&](Complex* work, Index work_size, int& info) {
    driver(with_vectors ? 'V' : 'N', 'L', n, a.data, a.stride, values.data(), work, work_size,
           real_work.data(), real_size, integer_work.data(), std::ssize(integer_work), info, 1, 1);
  });
  return values;
}

std::vector<double> hermitian_eigenvalues(View<double> a, bool with_vectors) {
  const Index n = a.rows;
  std::vector<double> values(n);
  std::vector<int> integer_work(5 * n + 3);
  const auto driver = two_stages_pay(n, with_vectors) ? dsyevd_2stage_ : dsyevd_;
  with_workspace<double>(n, "dsyevd", [&](double* work, Index work_size, int& info) {
    driver(with_vectors ? 'V' : 'N', 'L', n, a.data, a.stride, values.data(), work, work_size,
           integer_work.data(), std::ssize(integer_work), info, 1, 1);
  });
  return values;
}

}  // namespace randdiag::linalg
