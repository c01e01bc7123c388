#include "solver/check/by_applying.hpp"

#include <cmath>
#include <string_view>
#include <utility>

#include "basis/probing.hpp"
#include "linalg/distributed.hpp"
#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "linalg/thin.hpp"
#include "matrix/columns.hpp"
#include "matrix/random_matrix.hpp"
#include "solver/check/products.hpp"
#include "solver/check/screen.hpp"

namespace randdiag::solver {
namespace {

using Vectors = LocalMatrix<Complex>;

constexpr Index test_vectors = 8;

/// Real random states x, and A·x.
std::pair<Vectors, Vectors> states_and_images(const Operator& a, RandomKey key,
                                              std::string_view purpose) {
  Vectors x;
  Vectors copy;
  a.grid().all().agree([&] {
    x = linalg::gaussian_vectors<Complex>(a.size(), test_vectors, key, purpose);
    copy = x.clone();
  });
  return {std::move(x), basis::applied(a, std::move(copy))};
}

double defect_from(const Vectors& x, const Vectors& ax) {
  // Long doubles, as each entry is a small difference of sums of size n.
  long double sum = 0;
  for (Index j = 0; j < test_vectors; ++j) {
    for (Index k = 0; k < j; ++k) {
      std::complex<long double> change = 0;
      for (Index i = 0; i < x.rows(); ++i)
        change += std::conj(ax(i, k)) * ax(i, j) - x(i, k) * x(i, j);
      sum += std::norm(change);
    }
  }
  constexpr Index pairs = test_vectors * (test_vectors - 1) / 2;
  return std::sqrt(static_cast<double>(sum / (pairs * x.rows())));
}

/// The sum of entries (first + k, k).
Complex shifted_trace(const Matrix& columns, Index first) {
  Complex sum = 0;
  for (Index j = 0; j < columns.local().columns; ++j) {
    const Index row = first + columns.column_axis().to_global(j);
    if (columns.row_axis().owns(row)) sum += columns.local()(columns.row_axis().to_local(row), j);
  }
  return sum;
}

}  // namespace

// For real X, the small XᵀAX has the symmetries of A.
Structure structure_by_applying(const Operator& a, RandomKey key) {
  return basis::probe_on_root(a, [&](const Operator& own) {
    const auto [x, ax] = states_and_images(own, key, "structure");
    return structure_of(linalg::product(Op::adjoint, x, Op::none, ax),
                        linalg::product(Op::adjoint, ax, Op::none, x), a.size(),
                        a.facts().rounding);
  });
}

double unitary_defect_by_applying(const Operator& a, RandomKey key) {
  return basis::probe_on_root(a, [&](const Operator& own) {
    const auto [x, ax] = states_and_images(own, key, "unitarity");
    return defect_from(x, ax);
  });
}

Traces traces_by_applying(const Operator& a) {
  std::complex<long double> first = 0;
  std::complex<long double> second = 0;
  long double squares = 0;
  basis::visit_columns(a, [&](Index start, const Matrix& columns) {
    first += shifted_trace(columns, start);
    for (Index j = 0; j < columns.local().columns; ++j) {
      squares += linalg::sum_of_squares(columns.local().column(j));
    }
    Matrix twice = columns.clone();
    a.apply(twice);
    second += shifted_trace(twice, start);
  });
  const Communicator& ranks = a.grid().all();
  return {std::sqrt(ranks.sum(static_cast<double>(squares))),
          ranks.sum(static_cast<Complex>(first)), ranks.sum(static_cast<Complex>(second))};
}

// With Gaussian G, all is kept as rows, G\*·U\* and so on, so that U itself never moves.
Estimate estimate_by_applying(const Operator& a, std::span<const Complex> values,
                              const Matrix& vectors, RandomKey key, Index probes) {
  const double weight = 1 / std::sqrt(2.0 * static_cast<double>(probes));
  const Matrix g =
      matrix::gaussian_matrix(vectors.grid(), probes, vectors.columns(), key, "right probes");
  std::vector<Complex> conjugates;
  for (const Complex value : values) conjugates.push_back(std::conj(value));
  const std::vector<Complex> ones(values.size(), 1);

  const Matrix combined = linalg::short_product(g, Op::adjoint, vectors);
  Matrix defect = linalg::short_product(combined, Op::none, vectors);
  subtract_scaled_columns(defect, g, ones);

  Matrix images = linalg::transposed(Op::adjoint, combined);
  a.apply(images);
  images = linalg::transposed(Op::adjoint, images);
  Matrix projected = linalg::short_product(images, Op::none, vectors);
  subtract_scaled_columns(projected, g, conjugates);

  Estimate estimate{.error = weight * linalg::frobenius_norm(projected),
                    .orthogonality = weight * linalg::frobenius_norm(defect),
                    .diagonal = std::sqrt(linalg::sum_of_squares(column_quotients(g, projected)))};
  if (vectors.columns() == vectors.rows()) return estimate;
  Matrix scaled = g.clone();
  matrix::scale_columns(scaled, conjugates);
  subtract_scaled_columns(images, linalg::short_product(scaled, Op::adjoint, vectors),
                          std::vector<Complex>(vectors.rows(), 1));
  estimate.error = weight * linalg::frobenius_norm(images);
  return estimate;
}

}  // namespace randdiag::solver
