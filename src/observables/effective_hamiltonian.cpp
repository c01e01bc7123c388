#include "observables/effective_hamiltonian.hpp"

#include "linalg/distributed.hpp"

namespace randdiag::observables {
namespace {

/// The lower triangle of V·diag(values)·V\*, in panels that reach a little above the diagonal.
Matrix lower_part(const Matrix& vectors, std::span<const double> values) {
  const Index n = vectors.rows();
  const Index block = vectors.grid().block();
  const Index width = block * ceil_divide(ceil_divide(n, 8), block);
  Matrix scaled = vectors.clone();
  scaled.for_each([&](Index, Index column, Complex& entry) { entry *= values[column]; });
  Matrix lower{vectors.grid(), n, n};
  for (Index first = 0; first < n; first += width) {
    const Range panel{first, std::min(width, n - first)};
    const Range below{first, n - first};
    linalg::multiply(1, Op::none, {scaled, Region{below, {0, n}}}, Op::adjoint,
                     {vectors, Region{panel, {0, n}}}, 0, {lower, Region{below, panel}});
  }
  return lower;
}

}  // namespace

Matrix effective_hamiltonian(const Matrix& vectors, std::span<const double> quasienergies) {
  Matrix hamiltonian = lower_part(vectors, quasienergies);
  const Matrix mirrored = linalg::transposed(Op::adjoint, hamiltonian);
  const Complex* mirror = mirrored.local_entries().data();
  hamiltonian.for_each([&](Index row, Index column, Complex& entry) {
    if (row < column) entry = *mirror;
    if (row == column) entry = entry.real();
    ++mirror;
  });
  return hamiltonian;
}

}  // namespace randdiag::observables
