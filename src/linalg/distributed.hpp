#pragma once

#include <vector>

#include "linalg/local.hpp"
#include "matrix/matrix.hpp"

// PBLAS and ScaLAPACK. Every call is collective, takes matrices on one grid, and throws the same
// error on every rank.
namespace randdiag::linalg {

/// A rectangle of a distributed matrix; by default all of it.
template <class M>
struct Part {
  Part(M& whole) : matrix{whole}, region{whole.whole()} {}
  Part(M& whole, Region part) : matrix{whole}, region{part} {}
  Part(M& whole, Range columns) : matrix{whole}, region{{0, whole.rows()}, columns} {}

  M& matrix;
  Region region;
};

/// c ← alpha·op(a)·op(b) + beta·c
void multiply(Complex alpha, Op op_a, Part<const Matrix> a, Op op_b, Part<const Matrix> b,
              Complex beta, Part<Matrix> c);
Matrix product(Op op_a, Part<const Matrix> a, Op op_b, Part<const Matrix> b);
matrix::RealMatrix product(Op op_a, const matrix::RealMatrix& a, Op op_b,
                           const matrix::RealMatrix& b);

/// c += a\*·b
void add_adjoint_product(const matrix::SingleMatrix& a, const matrix::SingleMatrix& b,
                         matrix::SingleMatrix& c);

/// Careful sums are slower, and halve the rounding error of a product, which is near 7e-16.
enum class Sums { plain, careful };

/// op(a)·b
Matrix product(Sums sums, Op op_a, Part<const Matrix> a, Part<const Matrix> b);

/// c ← alpha·op(a)
void assign(Complex alpha, Op op, Part<const Matrix> a, Part<Matrix> c);

/// op(a), as a new matrix. `op` is not Op::none.
Matrix transposed(Op op, Part<const Matrix> a);

/// Overwrites square or tall `a` with the Q of its QR factorization, and returns R's diagonal.
std::vector<Complex> orthogonalize(Matrix& a);

// Small corrections to a nearly unitary matrix, with three matrices in memory.

/// u ← u + u·change, which rounds less than u·(I + change).
void add_product(Matrix& u, Matrix change);

/// Moves `u`, whose singular values are below √3, to the nearest unitary matrix.
void orthonormalize(Matrix& u, Sums sums);

}  // namespace randdiag::linalg
