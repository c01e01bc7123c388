#include "linalg/distributed.hpp"

#include <cmath>
#include <functional>

#include "linalg/fortran.hpp"
#include "linalg/local.hpp"
#include "linalg/norms.hpp"
#include "matrix/regions.hpp"
#include "parallel/library_lock.hpp"

// PBLAS asks this routine how wide to make the panels of a product, and invites its users to
// replace it. Its own answer, 32, starves the BLAS. Weak, so that a caller's choice wins.
extern "C" __attribute__((weak, visibility("default"))) int pilaenv_(const int* /*context*/,
                                                                     const char* /*precision*/) {
  return 128;
}

namespace randdiag::linalg {
namespace {

using namespace fortran;

Region after(Op op, Region region) {
  return op == Op::none ? region : Region{region.columns, region.rows};
}

Index one_based(Range range) { return range.first + 1; }

template <class M, class T, class Gemm>
void multiply_with(Gemm gemm, T alpha, Op op_a, Part<const M> a, Op op_b, Part<const M> b, T beta,
                   Part<M> c) {
  const Region left = after(op_a, a.region);
  const Region right = after(op_b, b.region);
  // PBLAS would abort.
  if (left.rows.size != c.region.rows.size || right.columns.size != c.region.columns.size ||
      left.columns.size != right.rows.size) {
    throw Error{Failure::internal, "the shapes of a matrix product do not match"};
  }
  // PBLAS would copy panels of both factors first.
  if (c.matrix.grid().all().size() == 1 && left.columns.size > 0) {
    const auto local = [](auto part) {
      return part.matrix.local().part(part.region.rows, part.region.columns);
    };
    multiply(alpha, op_a, local(a), op_b, local(b), beta, local(c));
    return;
  }
  const auto lock = parallel::lock_libraries();
  gemm(op_a, op_b, left.rows.size, right.columns.size, left.columns.size, alpha,
       a.matrix.local().data, one_based(a.region.rows), one_based(a.region.columns),
       a.matrix.descriptor().data(), b.matrix.local().data, one_based(b.region.rows),
       one_based(b.region.columns), b.matrix.descriptor().data(), beta, c.matrix.local().data,
       one_based(c.region.rows), one_based(c.region.columns), c.matrix.descriptor().data());
}

template <class M>
M zero_product(Op op_a, Part<const M> a, Op op_b, Part<const M> b) {
  return {a.matrix.grid(), after(op_a, a.region).rows.size, after(op_b, b.region).columns.size};
}

}  // namespace

void multiply(Complex alpha, Op op_a, Part<const Matrix> a, Op op_b, Part<const Matrix> b,
              Complex beta, Part<Matrix> c) {
  const Index narrowest = std::min(a.region.rows.size, b.region.rows.size);
  // PBLAS transposes a thin `b` piece by piece, while the other process columns wait.
  if (op_a == Op::none && op_b == Op::none && c.matrix.grid().shape().columns > 1 &&
      b.region.columns.size > 0 && 3 * b.region.columns.size <= narrowest) {
    multiply_with<Matrix>(pzgemm_, alpha, op_a, a, Op::adjoint, transposed(Op::adjoint, b), beta,
                          c);
  } else {
    multiply_with(pzgemm_, alpha, op_a, a, op_b, b, beta, c);
  }
}

Matrix product(Op op_a, Part<const Matrix> a, Op op_b, Part<const Matrix> b) {
  Matrix c = zero_product(op_a, a, op_b, b);
  multiply(1.0, op_a, a, op_b, b, 1.0, c);
  return c;
}

matrix::RealMatrix product(Op op_a, const matrix::RealMatrix& a, Op op_b,
                           const matrix::RealMatrix& b) {
  auto c = zero_product<matrix::RealMatrix>(op_a, a, op_b, b);
  multiply_with<matrix::RealMatrix>(pdgemm_, 1.0, op_a, a, op_b, b, 1.0, c);
  return c;
}

void add_adjoint_product(const matrix::SingleMatrix& a, const matrix::SingleMatrix& b,
                         matrix::SingleMatrix& c) {
  multiply_with<matrix::SingleMatrix>(pcgemm_, matrix::SingleComplex{1}, Op::adjoint, a, Op::none,
                                      b, matrix::SingleComplex{1}, c);
}

Matrix product(Sums sums, Op op_a, Part<const Matrix> a, Part<const Matrix> b) {
  if (sums == Sums::plain) return product(op_a, a, Op::none, b);
  // A sum of n terms rounds least as √n sums of √n terms; a BLAS adds up hundreds in a row.
  auto c = zero_product<Matrix>(op_a, a, Op::none, b);
  const Index inner = b.region.rows.size;
  const Index width = 32 * std::max<Index>(1, std::lround(std::sqrt(inner) / 32));
  for (Index first = 0; first < inner; first += width) {
    const Range terms{first, std::min(width, inner - first)};
    const Region left = after(op_a, a.region);
    multiply(1.0, op_a,
             {a.matrix, after(op_a, {left.rows, {left.columns.first + first, terms.size}})},
             Op::none, {b.matrix, {{b.region.rows.first + first, terms.size}, b.region.columns}},
             1.0, c);
  }
  return c;
}

void assign(Complex alpha, Op op, Part<const Matrix> a, Part<Matrix> c) {
  const auto lock = parallel::lock_libraries();
  pzgeadd_(op, c.region.rows.size, c.region.columns.size, alpha, a.matrix.local().data,
           one_based(a.region.rows), one_based(a.region.columns), a.matrix.descriptor().data(), 0.0,
           c.matrix.local().data, one_based(c.region.rows), one_based(c.region.columns),
           c.matrix.descriptor().data());
}

Matrix transposed(Op op, Part<const Matrix> a) {
  const Grid& grid = a.matrix.grid();
  const auto [rows, columns] = a.region;
  Matrix c{grid, columns.size, rows.size};
  // In panels, since PBLAS buffers all that it moves and counts it in 32 bits.
  const Index width = 4 * grid.block() * std::max(grid.shape().rows, grid.shape().columns);
  for (Index first = 0; first < c.rows(); first += width) {
    const Index count = std::min(width, c.rows() - first);
    assign(1.0, op, {a.matrix, {rows, {columns.first + first, count}}},
           {c, {{first, count}, {0, rows.size}}});
  }
  return c;
}

std::vector<Complex> orthogonalize(Matrix& a) {
  const Communicator& ranks = a.grid().all();
  if (ranks.size() == 1) return orthogonalize(a.local());
  const Index rows = a.rows();
  const Index n = a.columns();
  const Index block = a.grid().block();
  const View<Complex> local = a.local();
  LocalMatrix<Complex> reflectors;
  LocalMatrix<Complex> work;
  Index work_size = 0;
  ranks.agree([&] {
    work_size = narrow(block * (local.rows + local.columns + 3 * block));
    reflectors = {local.columns + block, 1};
    work = {work_size, 1};
  });
  int info = 0;
  pzgeqrf_(rows, n, local.data, 1, 1, a.descriptor().data(), reflectors.data(), work.data(),
           work_size, info);
  ranks.agree([&] { require_success("pzgeqrf", info); });
  std::vector<Complex> r_diagonal = matrix::diagonal(a);
  r_diagonal.resize(n);
  pzungqr_(rows, n, n, local.data, 1, 1, a.descriptor().data(), reflectors.data(), work.data(),
           work_size, info);
  ranks.agree([&] { require_success("pzungqr", info); });
  return r_diagonal;
}

void add_product(Matrix& u, Matrix change) {
  const Matrix step = product(Op::none, u, Op::none, change);
  const std::span<Complex> entries = u.local_entries();
  std::ranges::transform(entries, step.local_entries(), entries.begin(), std::plus{});
}

// Newton–Schulz steps, each of which squares the loss of orthogonality.
void orthonormalize(Matrix& u, Sums sums) {
  for (int step = 0; step < 10; ++step) {
    Matrix change = product(sums, Op::adjoint, u, u);
    matrix::add_to_diagonal(change, -1);
    const double loss = frobenius_norm(change);
    for (Complex& entry : change.local_entries()) entry *= -0.5;
    add_product(u, std::move(change));
    if (!(loss * loss > machine_epsilon)) return;
  }
}

}  // namespace randdiag::linalg
