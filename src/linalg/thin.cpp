#include "linalg/thin.hpp"

#include <cmath>

#include "linalg/local.hpp"

namespace randdiag::linalg {
namespace {

/// Rows that are multiplied together: enough for the BLAS, in panels that stay thin.
constexpr Index most_rows = 160;

/// Copies the columns of `from` whose global index this rank also has along `to_axis`.
void copy_common_columns(const LocalMatrix<Complex>& from, const matrix::Axis& from_axis,
                         LocalMatrix<Complex>& to, const matrix::Axis& to_axis) {
  for (Index j = 0; j < to.columns(); ++j) {
    const Index index = to_axis.to_global(j);
    if (!from_axis.owns(index)) continue;
    std::ranges::copy(from.view().column(from_axis.to_local(index)), to.view().column(j).begin());
  }
}

void multiply_rows(const Matrix& x, Range rows, Op op, const Matrix& a, Matrix& result) {
  const Grid& grid = a.grid();
  LocalMatrix<Complex> factor;  // These rows of x, for this rank's columns of x.
  LocalMatrix<Complex> turned;  // A factor or a product, for this rank's rows of a.
  LocalMatrix<Complex> terms;
  grid.all().agree([&] {
    factor = {rows.size, x.local().columns};
    turned = {rows.size, a.local().rows};
    terms = {rows.size, result.local().columns};
  });
  const Range columns{0, factor.columns()};
  x.row_axis().for_each_run(rows, [&](Index row, Index local, Index length) {
    matrix::copy(x.local().part({local, length}, columns),
                 factor.view().part({row - rows.first, length}, columns));
  });
  grid.along_column().sum_in_place(factor.entries());

  if (op == Op::none) {
    copy_common_columns(factor, x.column_axis(), turned, a.row_axis());
    grid.along_row().sum_in_place(turned.entries());
    add_product(turned, a.local(), terms);
  } else {
    add_product(factor, a.local(), turned, op);
    grid.along_row().sum_in_place(turned.entries());
    copy_common_columns(turned, a.row_axis(), terms, result.column_axis());
  }
  store_sum_of_rows(terms, rows, {0, terms.columns()}, result);
}

}  // namespace

template <class T>
LocalMatrix<T> gaussian_vectors(Index length, Index count, RandomKey key,
                                std::string_view purpose) {
  RandomStream stream{key, purpose};
  LocalMatrix<T> vectors{length, count};
  for (T& entry : vectors.entries()) entry = stream.gaussian();
  return vectors;
}

template <class T>
LocalMatrix<T> thin_product(Op op, const matrix::DistributedMatrix<T>& a, const LocalMatrix<T>& x) {
  const matrix::Axis& inner = op == Op::none ? a.column_axis() : a.row_axis();
  const matrix::Axis& outer = op == Op::none ? a.row_axis() : a.column_axis();
  LocalMatrix<T> y;
  a.grid().all().agree([&] {
    LocalMatrix<T> my_x{inner.local_size(), x.columns()};
    LocalMatrix<T> my_y{outer.local_size(), x.columns()};
    y = {outer.size, x.columns()};
    for (Index k = 0; k < x.columns(); ++k) {
      for (Index i = 0; i < my_x.rows(); ++i) my_x(i, k) = x(inner.to_global(i), k);
    }
    multiply(T{1}, op, a.local(), Op::none, my_x.view(), T{1}, my_y.view());
    for (Index k = 0; k < x.columns(); ++k) {
      for (Index i = 0; i < my_y.rows(); ++i) y(outer.to_global(i), k) = my_y(i, k);
    }
  });
  a.grid().all().sum_in_place(y.entries());
  return y;
}

template <class T>
double distance(const LocalMatrix<T>& a, const LocalMatrix<T>& b) {
  double sum = 0;
  for (std::size_t k = 0; k < a.entries().size(); ++k) sum += std::norm(a.data()[k] - b.data()[k]);
  return std::sqrt(sum);
}

template LocalMatrix<double> gaussian_vectors(Index, Index, RandomKey, std::string_view);
template LocalMatrix<Complex> gaussian_vectors(Index, Index, RandomKey, std::string_view);
template LocalMatrix<double> thin_product(Op, const matrix::RealMatrix&,
                                          const LocalMatrix<double>&);
template LocalMatrix<Complex> thin_product(Op, const Matrix&, const LocalMatrix<Complex>&);
template double distance(const LocalMatrix<double>&, const LocalMatrix<double>&);
template double distance(const LocalMatrix<Complex>&, const LocalMatrix<Complex>&);

Matrix short_product(const Matrix& x, Op op, const Matrix& a) {
  Matrix result{a.grid(), x.rows(), op == Op::none ? a.columns() : a.rows()};
  const Index pieces = ceil_divide(x.rows(), most_rows);
  for (Index piece = 0; piece < pieces; ++piece) {
    multiply_rows(x, share_of({0, x.rows()}, piece, pieces), op, a, result);
  }
  return result;
}

void store_sum_of_rows(View<Complex> terms, Range rows, Range local_columns, Matrix& result) {
  const auto count = static_cast<std::size_t>(rows.size * local_columns.size);
  result.grid().along_column().sum_in_place(std::span{terms.data, count});
  result.row_axis().for_each_run(rows, [&](Index row, Index local, Index length) {
    matrix::copy(terms.part({row - rows.first, length}, {0, local_columns.size}),
                 result.local().part({local, length}, local_columns));
  });
}

}  // namespace randdiag::linalg
