// The steps of LAPACK's zheevd. That driver transforms back in thin blocks, which the BLAS's
// threads share badly. Here each thread transforms its own columns.
#include "linalg/hermitian_steps.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "linalg/blas_runtime.hpp"
#include "linalg/fortran.hpp"
#include "linalg/local.hpp"
#include "linalg/workers.hpp"
#include "parallel/thread_pool.hpp"

namespace randdiag::linalg {
namespace {

constexpr Index panel_columns = 32;
/// A tile is read twice, and stays in a core's own cache between.
constexpr Index tile_rows = 256;
constexpr Index tile_columns = 32;
constexpr Index update_columns = 64;
constexpr Index rows_per_thread = 64;
constexpr Index rows_left_to_lapack = 64;

/// Q\*·a·Q, where Q is a product of Householder reflectors.
template <class T>
struct Tridiagonal {
  explicit Tridiagonal(Index n) : diagonal(n), beside(n), weights(n) {}

  std::vector<double> diagonal;
  std::vector<double> beside;
  std::vector<T> weights;  ///< Of the reflectors.
};

template <class T, class Routine>
void finish_by_lapack(Routine routine, View<T> a, Index first, Tridiagonal<T>& form) {
  const Index rows = a.rows - first;
  fortran::with_workspace<T>(
      rows, "the tridiagonal reduction", [&](T* work, Index size, int& info) {
        routine('L', rows, &a(first, first), a.stride, &form.diagonal[first], &form.beside[first],
                &form.weights[first], work, size, info, 1);
      });
}

/// y ← alpha·op(a)·x + beta·y
void times_vector(Complex alpha, Op op, View<const Complex> a, const Complex* x, Complex beta,
                  Complex* y) {
  fortran::zgemv_(op, a.rows, a.columns, alpha, a.data, a.stride, x, 1, beta, y, 1, 1);
}

/// y += that part of a·x which comes from these columns of the lower triangle, and their mirror.
void add_strip_product(View<const Complex> a, Range strip, const Complex* x, Complex* y) {
  const Index j = strip.first;
  fortran::zhemv_('L', strip.size, 1, &a(j, j), a.stride, x + j, 1, 1, y + j, 1, 1);
  for (Index i = strip.end(); i < a.rows; i += tile_rows) {
    const View<const Complex> tile = a.part({i, std::min(tile_rows, a.rows - i)}, strip);
    times_vector(1, Op::none, tile, x + j, 1, y + i);
    times_vector(1, Op::adjoint, tile, x + i, 1, y + j);
  }
}

/// A reflector with the vector v turns a into a − v·w* − w·v*. Those of a panel are collected, and
/// meanwhile the matrix is a − left·right*.
class PanelReduction {
 public:
  PanelReduction(View<Complex> a, Tridiagonal<Complex>& form)
      : a_{a},
        form_{form},
        pool_{parallel::ThreadPool::on_this_rank(
            std::min<Index>(worker_count(), a.rows / rows_per_thread))},
        left_{a.rows, 2 * panel_columns},
        right_{a.rows, 2 * panel_columns},
        partial_sums_{a.rows, pool_.size()},
        overlaps_(2 * panel_columns) {}

  void reduce_panel(Index first) {
    for (Index k = 0; k < panel_columns; ++k) {
      const Range collected{0, 2 * k};
      update_column(first + k, collected);
      collect_reflector(first + k, collected);
    }
    update_columns_from(first + panel_columns);
  }

 private:
  [[nodiscard]] Range from(Index first) const { return {first, a_.rows - first}; }

  void update_column(Index j, Range collected) {
    for (Index k = 0; k < collected.size; ++k) overlaps_[k] = std::conj(right_(j, k));
    times_vector(-1, Op::none, left_.view().part(from(j), collected), overlaps_.data(), 1,
                 &a_(j, j));
    form_.diagonal[j] = a_(j, j).real();
  }

  void collect_reflector(Index j, Range collected) {
    const Range below = from(j + 1);
    Complex* const v = &a_(j + 1, j);
    Complex& weight = form_.weights[j];
    fortran::zlarfg_(below.size, v[0], v + 1, 1, weight);
    form_.beside[j] = std::exchange(v[0], 1).real();

    Complex* const w = hermitian_product(a_.part(below, below), v);
    times_vector(1, Op::adjoint, right_.view().part(below, collected), v, 0, overlaps_.data());
    times_vector(-1, Op::none, left_.view().part(below, collected), overlaps_.data(), 1, w);
    Complex expectation = 0;
    times_vector(1, Op::adjoint, a_.part(below, {j, 1}), w, 0, &expectation);
    const double along = std::norm(weight) * expectation.real() / 2;

    const Index k = collected.size;
    for (Index i = 0; i < below.size; ++i) {
      const Index row = below.first + i;
      left_(row, k) = right_(row, k + 1) = v[i];
      left_(row, k + 1) = right_(row, k) = weight * w[i] - along * v[i];
    }
    v[0] = form_.beside[j];
  }

  /// Each share has its own sum, so the result does not depend on which thread takes it.
  Complex* hermitian_product(View<const Complex> a, const Complex* x) {
    const Index n = a.rows;
    const Index shares = std::clamp<Index>(n / rows_per_thread, 1, pool_.size());
    pool_.share(shares, [&](Range one, int /*thread*/) {
      const Index share = one.first;
      Complex* const y = &partial_sums_(0, share);
      std::fill_n(y, n, 0);
      for (Index j = share * tile_columns; j < n; j += shares * tile_columns) {
        add_strip_product(a, {j, std::min(tile_columns, n - j)}, x, y);
      }
    });
    for (Index share = 1; share < shares; ++share) {
      for (Index i = 0; i < n; ++i) partial_sums_(i, 0) += partial_sums_(i, share);
    }
    return partial_sums_.data();
  }

  void update_columns_from(Index first) {
    const Range all{0, left_.columns()};
    // The strips get shorter, so each thread takes the next that is free.
    std::atomic<Index> next = first;
    pool_.share(pool_.size(), [&](Range /*one*/, int /*thread*/) {
      for (Index j = 0; (j = next.fetch_add(update_columns)) < a_.rows;) {
        const Range columns{j, std::min(update_columns, a_.rows - j)};
        multiply(-1, Op::none, left_.view().part(from(j), all), Op::adjoint,
                 right_.view().part(columns, all), 1, a_.part(from(j), columns));
      }
    });
  }

  View<Complex> a_;
  Tridiagonal<Complex>& form_;
  parallel::ThreadPool pool_;
  BlasThreadLimit serial_{1};
  LocalMatrix<Complex> left_;   ///< v, w, v, w, …
  LocalMatrix<Complex> right_;  ///< w, v, w, v, …
  LocalMatrix<Complex> partial_sums_;
  std::vector<Complex> overlaps_;
};

/// From the lower triangle of `a`, where the reflectors are left in LAPACK's form.
Tridiagonal<double> reduce_to_tridiagonal(View<double> a) {
  Tridiagonal<double> form{a.rows};
  finish_by_lapack(fortran::dsytrd_, a, 0, form);
  return form;
}

// LAPACK's zhetrd is not accurate enough for a large matrix. Its zhemv adds up a whole row term by
// term, and from n = 2048 that rounding lifts the solve's error above Schur's. This is the same
// blocked reduction with that product summed in tiles, which is also faster.
Tridiagonal<Complex> reduce_to_tridiagonal(View<Complex> a) {
  Tridiagonal<Complex> form{a.rows};
  PanelReduction reduction{a, form};
  Index first = 0;
  for (; a.rows - first > panel_columns + rows_left_to_lapack; first += panel_columns) {
    reduction.reduce_panel(first);
  }
  finish_by_lapack(fortran::zhetrd_, a, first, form);
  return form;
}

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

}  // namespace randdiag::linalg
