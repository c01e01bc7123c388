#include "solver/check/products.hpp"

#include "linalg/distributed.hpp"
#include "linalg/norms.hpp"
#include "matrix/columns.hpp"

namespace randdiag::solver {

Multiplier::Multiplier(const Operator& a, std::optional<Matrix> entries) : a_{a} {
  if (!a.facts().cost.applies_directly && a.stored() == nullptr) entries_ = std::move(entries);
}

Matrix Multiplier::times(const Matrix& u, Range columns, linalg::Sums sums) const {
  if (a_.facts().cost.applies_directly) {
    Matrix image = matrix::select_columns(u, columns);
    a_.apply(image);
    return image;
  }
  if (a_.stored() == nullptr && !entries_) entries_ = a_.matrix();
  return linalg::product(sums, Op::none, entries_ ? *entries_ : *a_.stored(), {u, columns});
}

void subtract_scaled_columns(Matrix& image, const Matrix& u, std::span<const Complex> values) {
  const View<Complex> to = image.local();
  const View<const Complex> from = u.local();
  for (Index j = 0; j < to.columns; ++j) {
    const Complex value = values[u.column_axis().to_global(j)];
    for (Index i = 0; i < to.rows; ++i) to(i, j) -= from(i, j) * value;
  }
}

std::vector<Complex> column_quotients(const Matrix& u, const Matrix& image) {
  const std::vector<double> lengths = linalg::column_norms(u);
  std::vector<Complex> quotients(u.columns());
  const View<const Complex> left = u.local();
  const View<const Complex> right = image.local();
  for (Index j = 0; j < left.columns; ++j) {
    const Index column = u.column_axis().to_global(j);
    Complex sum = 0;
    for (Index i = 0; i < left.rows; ++i) sum += std::conj(left(i, j)) * right(i, j);
    if (lengths[column] != 0) quotients[column] = sum / (lengths[column] * lengths[column]);
  }
  u.grid().all().sum_in_place(quotients);
  return quotients;
}

RayleighPairs rayleigh_pairs(const Operator& a, const Matrix& u, linalg::Sums sums) {
  RayleighPairs pairs{std::vector<Complex>(u.columns()),
                      Multiplier{a}.times(u, {0, u.columns()}, sums)};
  // The second sweep sums small terms, and so removes the rounding error of the first.
  for (int sweep = 0; sweep < 2; ++sweep) {
    const std::vector<Complex> change = column_quotients(u, pairs.residual);
    subtract_scaled_columns(pairs.residual, u, change);
    for (Index k = 0; k < u.columns(); ++k) pairs.values[k] += change[k];
  }
  return pairs;
}

}  // namespace randdiag::solver
