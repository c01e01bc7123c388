#include "solver/conjugate_vectors.hpp"

#include <numbers>

#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "linalg/thin.hpp"
#include "matrix/columns.hpp"
#include "matrix/random_matrix.hpp"
#include "matrix/transpose.hpp"
#include "solver/check/products.hpp"
#include "solver/check/screen.hpp"

namespace randdiag::solver {
namespace {

void conjugate_entries(Matrix& matrix) {
  for (Complex& entry : matrix.local_entries()) entry = std::conj(entry);
}

void drop_imaginary_parts(Matrix& matrix) {
  for (Complex& entry : matrix.local_entries()) entry.imag(0);
}

/// (x + iy)/√2, for real x and y.
Matrix joined(Matrix x, const Matrix& y) {
  std::ranges::transform(x.local_entries(), y.local_entries(), x.local_entries().begin(),
                         [](Complex first, Complex second) {
                           return Complex{first.real(), second.real()} / std::numbers::sqrt2;
                         });
  return x;
}

void assign_pairs(Matrix& vectors, const Conjugates& levels, Matrix upper) {
  matrix::assign_columns(vectors, levels.upper, upper);
  conjugate_entries(upper);
  matrix::assign_columns(vectors, levels.lower, upper);
}

/// The columns that overlap with the conjugates by more than the guarantee has room for. Overlaps
/// grow as an eigenvalue nears the real axis.
std::vector<Index> overlapping_conjugates(const Matrix& upper, RandomKey key) {
  constexpr Index probes = 16;
  const Matrix weights =
      matrix::gaussian_matrix(upper.grid(), probes, upper.columns(), key, "conjugates");
  Matrix sums = linalg::short_product(weights, Op::adjoint, upper);
  conjugate_entries(sums);
  const std::vector<double> overlaps =
      linalg::column_norms(linalg::short_product(sums, Op::none, upper));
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
  Matrix parts = matrix::select_columns(upper, twice);
  parts.for_each([](Index, Index j, Complex& z) { z = j % 2 == 0 ? z.real() : z.imag(); });
  std::vector<Complex> signs = linalg::orthogonalize(parts);
  for (Complex& sign : signs) sign = std::copysign(1, sign.real());
  matrix::scale_columns(parts, signs);
  matrix::assign_columns(
      upper, columns,
      joined(matrix::select_columns(parts, even), matrix::select_columns(parts, odd)));
}

/// A real orthonormal basis of what `upper` and its conjugate leave.
Matrix real_complement(const Matrix& upper, RandomKey key) {
  const Index n = upper.rows();
  Matrix basis =
      matrix::gaussian_matrix(upper.grid(), n, n - 2 * upper.columns(), key, "real levels");
  drop_imaginary_parts(basis);
  // The second pass removes what the first one's poor condition has magnified.
  for (int pass = 0; pass < 2; ++pass) {
    if (upper.columns() > 0) {
      linalg::multiply(-2.0, Op::none, upper, Op::none,
                       linalg::product(Op::adjoint, upper, Op::none, basis), 1.0, basis);
      drop_imaginary_parts(basis);
    }
    linalg::orthogonalize(basis);
  }
  return basis;
}

/// The eigenvectors within `basis`, where A is symmetric, in ascending order.
Matrix real_eigenvectors(const Operator& a, Matrix basis,
                         const hermitian::HermitianOptions& options, hermitian::HermitianLog& log) {
  if (basis.columns() == 1) return basis;
  Matrix block = Multiplier{a}.times(basis, {0, basis.columns()}, linalg::Sums::plain);
  block = linalg::product(Op::adjoint, basis, Op::none, block);
  matrix::add_to_diagonal(block, -linalg::trace(block) / static_cast<double>(block.rows()));
  matrix::RealMatrix symmetric = matrix::real_part(block);
  matrix::discard(std::move(block));
  matrix::add_adjoint(symmetric);
  matrix::RealMatrix rotation =
      hermitian::solve_hermitian<double>([&] { return symmetric.clone(); }, options, log).vectors;
  matrix::discard(std::move(symmetric));
  rotation = linalg::product(Op::none, matrix::real_part(basis), Op::none, rotation);
  return matrix::to_complex(rotation);
}

/// Of length 1 each: the real and imaginary parts of the upper vectors in turn, and then the real
/// parts of the real levels' vectors, at their best phases.
LocalMatrix<double> real_form(const Conjugates& levels, const LocalMatrix<Complex>& vectors) {
  const Index n = vectors.rows();
  LocalMatrix<double> form{n, n};
  Index column = 0;
  const auto add = [&](Index level, Complex factor) {
    for (Index i = 0; i < n; ++i) form(i, column) = (factor * vectors(i, level)).real();
    ++column;
  };
  for (const Index level : levels.upper) {
    add(level, std::numbers::sqrt2);
    add(level, {0, -std::numbers::sqrt2});
  }
  for (const Index level : levels.real) {
    Complex square = 0;
    for (const Complex entry : vectors.view().column(level)) square += entry * entry;
    add(level, std::polar(1.0, -std::arg(square) / 2));
  }
  return form;
}

/// By one Newton–Schulz step. False if that would not do, as for a degenerate real level.
bool orthonormalize_at_once(LocalMatrix<double>& form) {
  LocalMatrix<double> defect{form.rows(), form.rows()};
  linalg::multiply(1.0, Op::transpose, form, Op::none, form, 0.0, defect);
  for (Index k = 0; k < form.rows(); ++k) defect(k, k) -= 1;
  if (!(linalg::sum_of_squares(defect.entries()) < machine_epsilon)) return false;
  linalg::multiply(-0.5, Op::none, form.clone(), Op::none, defect, 1.0, form);
  return true;
}

/// Orthonormalizes the `first` columns, and finds the other eigenvectors in what those leave.
void complete_form(const LocalMatrix<Complex>& a, Index first, LocalMatrix<double>& form) {
  const Index n = a.rows();
  LocalMatrix<Complex> q{n, n};
  std::copy_n(form.data(), n * first, q.data());
  // The columns of Q that belong to the zeros are the complement.
  const std::vector<Complex> diagonal = linalg::orthogonalize(q);
  for (Index j = 0; j < first; ++j) {
    for (Index i = 0; i < n; ++i)
      form(i, j) = std::copysign(1, diagonal[j].real()) * q(i, j).real();
  }
  if (first == n) return;
  const Range rest{first, n - first};
  const View<const Complex> basis = q.view().column_range(rest);
  LocalMatrix<double> block = linalg::real_part(
      linalg::product(Op::adjoint, basis, Op::none, linalg::product(Op::none, a, Op::none, basis)));
  linalg::hermitian_eigenvalues(block, true);
  linalg::multiply(1.0, Op::none, linalg::real_part(basis), Op::none, block, 0.0,
                   form.view().column_range(rest));
}

}  // namespace

void conjugate_vectors(const Operator& a, const Conjugates& levels, Matrix& vectors, RandomKey key,
                       const hermitian::HermitianOptions& options, hermitian::HermitianLog& log) {
  Matrix upper = matrix::select_columns(vectors, levels.upper);
  matrix::discard(std::move(vectors));
  if (upper.columns() > 0) {
    const std::vector<Index> overlapping = overlapping_conjugates(upper, key);
    if (!overlapping.empty()) part_from_conjugates(upper, overlapping);
  }
  const Matrix real = levels.real.empty()
                          ? Matrix{upper.grid(), upper.rows(), 0}
                          : real_eigenvectors(a, real_complement(upper, key), options, log);
  vectors = Matrix{upper.grid(), upper.rows(), upper.rows()};
  matrix::assign_columns(vectors, levels.real, real);
  assign_pairs(vectors, levels, std::move(upper));
}

void join_real_vectors(const Operator& a, const Conjugates& before, const Conjugates& now,
                       Matrix& vectors) {
  std::vector<bool> was_real(vectors.columns());
  for (const Index k : before.real) was_real[k] = true;
  Conjugates fresh;
  for (std::size_t k = 0; k < now.upper.size(); ++k) {
    if (!was_real[now.upper[k]] || !was_real[now.lower[k]]) continue;
    fresh.upper.push_back(now.upper[k]);
    fresh.lower.push_back(now.lower[k]);
  }
  if (fresh.upper.empty()) return;
  Matrix upper = joined(matrix::select_columns(vectors, fresh.upper),
                        matrix::select_columns(vectors, fresh.lower));
  const std::vector<Complex> quotients = rayleigh_pairs(a, upper, linalg::Sums::plain).values;
  upper.for_each([&](Index, Index k, Complex& z) { z = quotients[k].imag() < 0 ? conj(z) : z; });
  assign_pairs(vectors, fresh, std::move(upper));
}

void conjugate_vectors(const LocalMatrix<Complex>& a, const Conjugates& levels,
                       LocalMatrix<Complex>& vectors) {
  const Index n = a.rows();
  const Index pairs = std::ssize(levels.upper);
  LocalMatrix<double> form = real_form(levels, vectors);
  if (!orthonormalize_at_once(form)) complete_form(a, 2 * pairs, form);
  for (Index k = 0; k < pairs; ++k) {
    for (Index i = 0; i < n; ++i) {
      const Complex entry = Complex{form(i, 2 * k), form(i, 2 * k + 1)} / std::numbers::sqrt2;
      vectors(i, levels.upper[k]) = entry;
      vectors(i, levels.lower[k]) = std::conj(entry);
    }
  }
  for (Index k = 0; k < std::ssize(levels.real); ++k) {
    std::ranges::copy(form.view().column(2 * pairs + k), &vectors(0, levels.real[k]));
  }
}

}  // namespace randdiag::solver
