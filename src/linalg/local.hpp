#pragma once

#include <vector>

#include "matrix/local_matrix.hpp"

// BLAS and LAPACK on one rank. A routine that fails throws on that rank alone: call it inside
// Communicator::agree.
namespace randdiag::linalg {

/// What a product does to a factor first. The values are BLAS's letters.
enum class Op : char { none = 'N', transpose = 'T', adjoint = 'C' };

/// c ← alpha·op(a)·op(b) + beta·c
void multiply(Complex alpha, Op op_a, View<const Complex> a, Op op_b, View<const Complex> b,
              Complex beta, View<Complex> c);
void multiply(double alpha, Op op_a, View<const double> a, Op op_b, View<const double> b,
              double beta, View<double> c);
void multiply(matrix::SingleComplex alpha, Op op_a, View<const matrix::SingleComplex> a, Op op_b,
              View<const matrix::SingleComplex> b, matrix::SingleComplex beta,
              View<matrix::SingleComplex> c);
LocalMatrix<Complex> product(Op op_a, View<const Complex> a, Op op_b, View<const Complex> b);

/// Whether every imaginary part is zero. For most matrices the first entries tell.
bool is_real(View<const Complex> a);
LocalMatrix<double> real_part(View<const Complex> a);

/// c += a·op(b), in real arithmetic as far as the factors happen to be real.
void add_product(View<const Complex> a, View<const Complex> b, View<Complex> c, Op op_b = Op::none);

/// The lower triangle of a\*·a.
LocalMatrix<Complex> lower_gram(View<const Complex> a);

/// The x that minimizes ‖a·x − b‖, by the normal equations: only for a well-conditioned tall `a`.
LocalMatrix<Complex> least_squares(View<const Complex> a, View<const Complex> b);

/// b ← a⁻¹·b. Destroys `a`.
void solve_linear(View<Complex> a, View<Complex> b);

/// Overwrites square or tall `a` with the Q of its QR factorization, and returns R's diagonal.
std::vector<Complex> orthogonalize(View<Complex> a);

/// Overwrites `a` with its triangular Schur form, and returns the Schur vectors.
LocalMatrix<Complex> schur(View<Complex> a);

/// Ascending eigenvalues, from the lower triangle. `a` is overwritten: with the eigenvectors if
/// `with_vectors`.
std::vector<double> hermitian_eigenvalues(View<Complex> a, bool with_vectors);
std::vector<double> hermitian_eigenvalues(View<double> a, bool with_vectors);

}  // namespace randdiag::linalg

namespace randdiag {
using linalg::Op;
}  // namespace randdiag
