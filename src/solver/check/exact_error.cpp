// U\*AU − Λ = U\*·R + (U\*U − I)·Λ, with the residual R = AU − UΛ. R is already small, so its
// product with U\* needs only single precision, which takes half the time.
#include "solver/check/measures.hpp"

#include <cmath>

#include "linalg/distributed.hpp"
#include "linalg/norms.hpp"
#include "matrix/columns.hpp"
#include "matrix/transpose.hpp"
#include "solver/check/products.hpp"

namespace randdiag::solver {
namespace {

/// About `count` panels that start on the first process column, where PBLAS moves least.
std::vector<Range> panels_of(const Matrix& u, Index count) {
  const Index cycle = u.grid().block() * u.grid().shape().columns;
  const Index width = cycle * ceil_divide(u.columns(), count * cycle);
  std::vector<Range> panels;
  for (Index first = 0; first < u.columns(); first += width) {
    panels.push_back({first, std::min(width, u.columns() - first)});
  }
  return panels;
}

/// What is too small to matter becomes zero, as its products would be denormal, and slow.
matrix::SingleComplex single(Complex value) {
  const auto part = [](double x) { return std::abs(x) < 1e-18 ? 0.0F : static_cast<float>(x); };
  return {part(value.real()), part(value.imag())};
}

/// Into the top of the `columns` of `to`, which start on the first process column.
void store_single(const Matrix& from, double scale, Range columns, matrix::SingleMatrix& to) {
  const View<const Complex> local = from.local();
  const Index first = to.column_axis().to_local(columns).first;
  for (Index j = 0; j < local.columns; ++j) {
    std::ranges::transform(local.column(j), to.local().column(first + j).begin(),
                           [&](Complex entry) { return single(scale * entry); });
  }
}

/// Shows `visit` each panel of U\*U − I, from the top to the panel's last row. Gives the norm.
double visit_defect(const Matrix& u, linalg::Sums sums,
                    const std::function<void(Range, Matrix&)>& visit = {}) {
  double sum = 0;
  for (const Range panel : panels_of(u, 12)) {
    Matrix defect = linalg::product(sums, Op::adjoint, {u, Range{0, panel.end()}}, {u, panel});
    defect.for_each([&](Index row, Index column, Complex& entry) {
      if (row == panel.first + column) entry -= 1;
      // Rows above the panel stand for their mirror images too.
      sum += (row < panel.first ? 2 : 1) * std::norm(entry);
    });
    if (visit) visit(panel, defect);
  }
  return std::sqrt(u.grid().all().sum(sum));
}

/// Shows `visit` each panel of AU − UΛ, and gives u\*·(Au − λu) for each column u.
std::vector<Complex> visit_residual(const Multiplier& a, std::span<const Complex> values,
                                    const Matrix& u, linalg::Sums sums,
                                    const std::function<void(Range, const Matrix&)>& visit) {
  std::vector<Complex> overlaps(u.columns());
  for (const Range panel : panels_of(u, std::clamp<Index>(u.columns() / 128, 2, 12))) {
    Matrix image = a.times(u, panel, sums);
    const View<const Complex> own = u.local().column_range(u.column_axis().to_local(panel));
    const View<Complex> residual = image.local();
    for (Index j = 0; j < residual.columns; ++j) {
      const Index column = panel.first + image.column_axis().to_global(j);
      Complex overlap = 0;
      for (Index i = 0; i < residual.rows; ++i) {
        residual(i, j) -= own(i, j) * values[column];
        overlap += std::conj(own(i, j)) * residual(i, j);
      }
      overlaps[column] = overlap;
    }
    visit(panel, image);
  }
  u.grid().all().sum_in_place(overlaps);
  return overlaps;
}

Estimate error_of_some(const Multiplier& a, std::span<const Complex> values, const Matrix& u,
                       linalg::Sums sums) {
  double sum = 0;
  const std::vector<Complex> overlaps =
      visit_residual(a, values, u, sums, [&](Range, const Matrix& residual) {
        sum += linalg::sum_of_squares(residual.local_entries());
      });
  return {.error = std::sqrt(u.grid().all().sum(sum)),
          .orthogonality = visit_defect(u, linalg::Sums::plain),
          .diagonal = std::sqrt(linalg::sum_of_squares(overlaps))};
}

Estimate error_of_all(const ScaledOperator& a, std::optional<Matrix> entries,
                      std::span<const Complex> values, const Matrix& u, linalg::Sums sums) {
  const Index n = u.rows();
  // Errors from 1e-30 of the norm to far above it then fit into a float.
  const double unit = 0x1p40;
  const double scale = a.norm() > 0 ? unit / a.norm() : unit;
  matrix::SingleMatrix residual{u.grid(), n, n};
  std::vector<Complex> diagonal = visit_residual(
      Multiplier{a, std::move(entries)}, values, u, sums,
      [&](Range panel, const Matrix& part) { store_single(part, scale, panel, residual); });

  matrix::SingleMatrix error{u.grid(), n, n};
  std::vector<Complex> lengths(n);
  const double orthogonality = visit_defect(u, sums, [&](Range panel, Matrix& defect) {
    defect.for_each([&](Index row, Index column, Complex& entry) {
      if (row == panel.first + column) lengths[row] = entry;
      if (row >= panel.first + column) entry = 0;
    });
    store_single(defect, unit, panel, error);
  });
  u.grid().all().sum_in_place(lengths);
  for (Index k = 0; k < n; ++k) diagonal[k] += lengths[k] * values[k];
  matrix::add_adjoint(error);
  error.for_each([&](Index, Index column, matrix::SingleComplex& entry) {
    entry = single(Complex{entry} * (values[column] * (scale / unit)));
  });

  matrix::SingleMatrix vectors{u.grid(), n, n};
  store_single(u, 1, {0, n}, vectors);
  linalg::add_adjoint_product(vectors, residual, error);
  double sum = 0;
  error.for_each([&](Index row, Index column, matrix::SingleComplex entry) {
    if (row != column) sum += std::norm(Complex{entry});
  });
  return {.error = std::sqrt(u.grid().all().sum(sum)) / scale,
          .orthogonality = orthogonality,
          .diagonal = std::sqrt(linalg::sum_of_squares(diagonal))};
}

}  // namespace

ErrorMeasure check_exactly(const ScaledOperator& a, std::span<const Complex> values,
                           const Matrix& vectors, linalg::Sums sums,
                           std::optional<Matrix> entries) {
  const Estimate error =
      vectors.columns() < vectors.rows()
          ? error_of_some(Multiplier{a, std::move(entries)}, values, vectors, sums)
          : error_of_all(a, std::move(entries), values, vectors, sums);
  return figures_of(error, a, vectors, ErrorMethod::exact);
}

}  // namespace randdiag::solver
