#include "linalg/local.hpp"

#include "linalg/fortran.hpp"

namespace randdiag {
namespace {

using namespace fortran;

template <class T, class Gemm>
void multiply_with(Gemm gemm, T alpha, Op op_a, View<const T> a, Op op_b, View<const T> b, T beta,
                   View<T> c) {
  if (c.rows == 0 || c.columns == 0) return;
  gemm(static_cast<char>(op_a), static_cast<char>(op_b), narrow(c.rows), narrow(c.columns),
       narrow(op_a == Op::none ? a.columns : a.rows), alpha, a.data, narrow(a.stride), b.data,
       narrow(b.stride), beta, c.data, narrow(c.stride), 1, 1);
}

// With only the workspace that they ask for, the drivers transform back one reflector at a time.
Index blocking_room(Index n) { return n > 32 ? 128 * n + 8192 : 2 * n; }

/// Calls routine(work, size, info) to ask for the size of its workspace, and then to do its work.
template <class T, class Routine>
void with_workspace(Index n, const char* name, Routine routine) {
  T asked = 0;
  int info = 0;
  routine(&asked, -1, info);
  require_success(name, info);
  const int size = narrow(static_cast<Index>(std::real(asked)) + blocking_room(n));
  LocalMatrix<T> work{size, 1};
  routine(work.data(), size, info);
  require_success(name, info);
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

void multiply(SingleComplex alpha, Op op_a, View<const SingleComplex> a, Op op_b,
              View<const SingleComplex> b, SingleComplex beta, View<SingleComplex> c) {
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
  zherk_('L', 'C', narrow(a.columns), narrow(a.rows), 1, a.data, narrow(a.stride), 0, gram.data(),
         narrow(gram.view().stride), 1, 1);
  return gram;
}

LocalMatrix<Complex> least_squares(View<const Complex> a, View<const Complex> b) {
  LocalMatrix<Complex> gram = lower_gram(a);
  LocalMatrix<Complex> x = product(Op::adjoint, a, Op::none, b);
  int info = 0;
  zposv_('L', narrow(x.rows()), narrow(x.columns()), gram.data(), narrow(gram.view().stride),
         x.data(), narrow(x.view().stride), info, 1);
  require_success("zposv", info);
  return x;
}

void solve_linear(View<Complex> a, View<Complex> b) {
  std::vector<int> pivots(a.rows);
  int info = 0;
  zgesv_(narrow(a.rows), narrow(b.columns), a.data, narrow(a.stride), pivots.data(), b.data,
         narrow(b.stride), info);
  require_success("zgesv", info);
}

std::vector<Complex> orthogonalize(View<Complex> a) {
  const int rows = narrow(a.rows);
  const int n = narrow(a.columns);
  std::vector<Complex> reflectors(n);
  with_workspace<Complex>(n, "zgeqrf", [&](Complex* work, int work_size, int& info) {
    zgeqrf_(rows, n, a.data, narrow(a.stride), reflectors.data(), work, work_size, info);
  });
  std::vector<Complex> diagonal(n);
  for (Index k = 0; k < n; ++k) diagonal[k] = a(k, k);
  with_workspace<Complex>(n, "zungqr", [&](Complex* work, int work_size, int& info) {
    zungqr_(rows, n, n, a.data, narrow(a.stride), reflectors.data(), work, work_size, info);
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
  zgees_('V', 'N', nullptr, narrow(n), a.data, narrow(a.stride), selected, values.data(),
         vectors.data(), narrow(vectors.view().stride), work.data(), narrow(std::ssize(work)),
         real_work.data(), nullptr, info, 1, 1);
  require_success("zgees", info);
  return vectors;
}

std::vector<double> hermitian_eigenvalues(View<Complex> a, bool with_vectors) {
  const Index n = a.rows;
  const int real_size = narrow((with_vectors ? 2 * n * n : 0) + 5 * n + 1);
  std::vector<double> values(n);
  LocalMatrix<double> real_work{real_size, 1};
  std::vector<int> integer_work(5 * n + 3);
  const auto driver = two_stages_pay(n, with_vectors) ? zheevd_2stage_ : zheevd_;
  with_workspace<Complex>(n, "zheevd", [&](Complex* work, int work_size, int& info) {
    driver(with_vectors ? 'V' : 'N', 'L', narrow(n), a.data, narrow(a.stride), values.data(), work,
           work_size, real_work.data(), real_size, integer_work.data(),
           narrow(std::ssize(integer_work)), info, 1, 1);
  });
  return values;
}

std::vector<double> hermitian_eigenvalues(View<double> a, bool with_vectors) {
  const Index n = a.rows;
  std::vector<double> values(n);
  std::vector<int> integer_work(5 * n + 3);
  const auto driver = two_stages_pay(n, with_vectors) ? dsyevd_2stage_ : dsyevd_;
  with_workspace<double>(n, "dsyevd", [&](double* work, int work_size, int& info) {
    driver(with_vectors ? 'V' : 'N', 'L', narrow(n), a.data, narrow(a.stride), values.data(), work,
           work_size, integer_work.data(), narrow(std::ssize(integer_work)), info, 1, 1);
  });
  return values;
}

}  // namespace randdiag
