#include "linalg/short_product.hpp"

#include "linalg/local.hpp"

namespace randdiag {
namespace {

using Dense = LocalMatrix<Complex>;

/// Rows that are multiplied together: enough for the BLAS, in panels that stay thin.
constexpr Index most_rows = 160;

/// Copies the columns of `from` whose global index this rank also has along `to_axis`.
void copy_common_columns(const Dense& from, const Axis& from_axis, Dense& to, const Axis& to_axis) {
  for (Index j = 0; j < to.columns(); ++j) {
    const Index index = to_axis.to_global(j);
    if (!from_axis.owns(index)) continue;
    std::ranges::copy(from.view().column(from_axis.to_local(index)), to.view().column(j).begin());
  }
}

void multiply_rows(const Matrix& x, Range rows, Op op, const Matrix& a, Matrix& result) {
  const Grid& grid = a.grid();
  Dense factor;  // These rows of x, for this rank's columns of x.
  Dense turned;  // A factor or a product, for this rank's rows of a.
  Dense terms;
  grid.all().agree([&] {
    factor = {rows.size, x.local().columns};
    turned = {rows.size, a.local().rows};
    terms = {rows.size, result.local().columns};
  });
  const Range columns{0, factor.columns()};
  x.row_axis().for_each_run(rows, [&](Index row, Index local, Index length) {
    copy(x.local().part({local, length}, columns),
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
    copy(terms.part({row - rows.first, length}, {0, local_columns.size}),
         result.local().part({local, length}, local_columns));
  });
}

}  // namespace randdiag
