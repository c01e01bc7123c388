#include "solver/dense/conjugate_vectors.hpp"

#include <numbers>

#include "randdiag/linalg/local.hpp"
#include "randdiag/linalg/norms.hpp"
#include "randdiag/linalg/short_product.hpp"
#include "randdiag/matrix/columns.hpp"
#include "randdiag/matrix/random_matrix.hpp"
#include "randdiag/matrix/transpose.hpp"
#include "solver/check/products.hpp"
#include "solver/dense/solve_normal.hpp"

namespace randdiag {
namespace {

void conjugate_entries(Matrix& matrix) {
  for (Complex& entry : matrix.local_entries()) entry = std::conj(entry);
}

void drop_imaginary_parts(Matrix& matrix) {
  for (Complex& entry : matrix.local_entries()) entry.imag(0);
}

/// An entry of pair k's vector, from those of Q's columns 2k and 2k + 1, with R's `diagonal`.
Complex joined(Complex even, Complex odd, std::span<const Complex> diagonal, Index k) {
  const auto weight = [&](Index column) {
    return std::copysign(1 / std::numbers::sqrt2, diagonal[column].real());
  };
  return {weight(2 * k) * even.real(), weight(2 * k + 1) * odd.real()};
}

/// The columns that overlap with the conjugates by more than the guarantee has room for. Overlaps
/// grow as an eigenvalue nears the real axis.
std::vector<Index> overlapping_conjugates(const Matrix& upper, RandomKey key) {
  constexpr Index probes = 16;
  const Matrix weights = gaussian_matrix(upper.grid(), probes, upper.columns(), key, "conjugates");
  Matrix sums = short_product(weights, Op::adjoint, upper);
  conjugate_entries(sums);
  const std::vector<double> overlaps = column_norms(short_product(sums, Op::none, upper));
  const double most = 0.6 * rounding_goal(upper.rows()) * std::sqrt(2.0 * probes);
  std::vector<Index> columns;
  for (Index k = 0; k < upper.columns(); ++k) {
    if (overlaps[k] > most) columns.push_back(k);
  }
  return columns;
}

/// Vectors are orthonormal together with their conjugates if their real and imaginary parts are.
void part_from_conjugates(Matrix& upper, std::span<const Index> columns) {
  std::vector<Index> twice;
  std::vector<Index> even;
  std::vector<Index> odd;
  for (const Index column : columns) {
    even.push_back(std::ssize(twice));
    odd.push_back(std::ssize(twice) + 1);
    twice.insert(twice.end(), 2, column);
  }
  Matrix parts = select_columns(upper, twice);
  parts.for_each([](Index, Index j, Complex& z) { z = j % 2 == 0 ? z.real() : z.imag(); });
  const std::vector<Complex> diagonal = orthogonalize(parts);
  Matrix result = select_columns(parts, even);
  const Matrix second = select_columns(parts, odd);
  const Complex* other = second.local_entries().data();
  result.for_each([&](Index, Index k, Complex& z) { z = joined(z, *other++, diagonal, k); });
  assign_columns(upper, columns, result);
}

/// A real orthonormal basis of what `upper` and its conjugate leave.
Matrix real_complement(const Matrix& upper, RandomKey key) {
  const Index n = upper.rows();
  Matrix basis = gaussian_matrix(upper.grid(), n, n - 2 * upper.columns(), key, "real levels");
  drop_imaginary_parts(basis);
  // The second pass removes what the first one's poor condition has magnified.
  for (int pass = 0; pass < 2; ++pass) {
    if (upper.columns() > 0) {
      multiply(-2.0, Op::none, upper, Op::none, product(Op::adjoint, upper, Op::none, basis), 1.0,
               basis);
      drop_imaginary_parts(basis);
    }
    orthogonalize(basis);
  }
  return basis;
}

/// The eigenvectors within `basis`, where A is symmetric, in ascending order.
Matrix real_eigenvectors(const Operator& a, Matrix basis, const HermitianOptions& options,
                         HermitianLog& log) {
  if (basis.columns() == 1) return basis;
  Matrix block = Multiplier{a}.times(basis, {0, basis.columns()}, Sums::plain);
  block = product(Op::adjoint, basis, Op::none, block);
  add_to_diagonal(block, -trace(block) / static_cast<double>(block.rows()));
  RealMatrix symmetric = real_part(block);
  discard(std::move(block));
  add_adjoint(symmetric);
  RealMatrix rotation =
      solve_hermitian<double>([&] { return symmetric.clone(); }, options, log).vectors;
  discard(std::move(symmetric));
  rotation = product(Op::none, real_part(basis), Op::none, rotation);
  return to_complex(rotation);
}

}  // namespace

void conjugate_vectors(const Operator& a, const Conjugates& levels, Matrix& vectors, RandomKey key,
                       const HermitianOptions& options, HermitianLog& log) {
  Matrix upper = select_columns(vectors, levels.upper);
  discard(std::move(vectors));
  if (upper.columns() > 0) {
    const std::vector<Index> overlapping = overlapping_conjugates(upper, key);
    if (!overlapping.empty()) part_from_conjugates(upper, overlapping);
  }
  const Matrix real = levels.real.empty()
                          ? Matrix{upper.grid(), upper.rows(), 0}
                          : real_eigenvectors(a, real_complement(upper, key), options, log);
  vectors = Matrix{upper.grid(), upper.rows(), upper.rows()};
  assign_columns(vectors, levels.real, real);
  assign_columns(vectors, levels.upper, upper);
  conjugate_entries(upper);
  assign_columns(vectors, levels.lower, upper);
}

void conjugate_vectors(const LocalMatrix<Complex>& a, const Conjugates& levels,
                       LocalMatrix<Complex>& vectors) {
  const Index n = a.rows();
  const Index pairs = std::ssize(levels.upper);
  LocalMatrix<Complex> parts{n, n};
  for (Index k = 0; k < pairs; ++k) {
    for (Index i = 0; i < n; ++i) {
      parts(i, 2 * k) = vectors(i, levels.upper[k]).real();
      parts(i, 2 * k + 1) = vectors(i, levels.upper[k]).imag();
    }
  }
  // The columns of Q that belong to the zeros are the complement.
  const std::vector<Complex> diagonal = orthogonalize(parts);
  for (Index k = 0; k < pairs; ++k) {
    for (Index i = 0; i < n; ++i) {
      vectors(i, levels.upper[k]) = joined(parts(i, 2 * k), parts(i, 2 * k + 1), diagonal, k);
      vectors(i, levels.lower[k]) = std::conj(vectors(i, levels.upper[k]));
    }
  }
  if (levels.real.empty()) return;

  const View<const Complex> basis = parts.view().column_range({2 * pairs, n - 2 * pairs});
  LocalMatrix<double> block =
      real_part(product(Op::adjoint, basis, Op::none, product(Op::none, a, Op::none, basis)));
  hermitian_eigenvalues(block, true);
  LocalMatrix<double> real{n, basis.columns};
  multiply(1.0, Op::none, real_part(basis), Op::none, block, 0.0, real);
  for (Index k = 0; k < basis.columns; ++k) {
    std::ranges::copy(real.view().column(k), &vectors(0, levels.real[k]));
  }
}

}  // namespace randdiag
