// Orthonormal vectors that are real but for a small mixing stay orthonormal, to the second order,
// if their imaginary parts are dropped. So the slices need not know of each other.
#include "solver/filter/vectors.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/local.hpp"
#include "linalg/norms.hpp"

namespace randdiag::solver::filter {
namespace {

/// Of the square of a vector's imaginary part.
constexpr double negligible_square = machine_epsilon / 16;
/// Vectors whose levels are further apart mix by less than that.
constexpr double mixing_gap = 1e-5;

/// Gives each column the phase that makes it most nearly real. Returns those that are not.
std::vector<Index> align_phases(const Communicator& ranks, View<Complex> vectors) {
  std::vector<Complex> squares(vectors.columns);
  for (Index j = 0; j < vectors.columns; ++j) {
    for (const Complex entry : vectors.column(j)) squares[j] += entry * entry;
  }
  ranks.sum_in_place(squares);
  std::vector<double> left(vectors.columns);
  for (Index j = 0; j < vectors.columns; ++j) {
    const Complex phase = std::polar(1.0, -std::arg(squares[j]) / 2);
    for (Complex& entry : vectors.column(j)) {
      entry *= phase;
      left[j] += entry.imag() * entry.imag();
    }
  }
  ranks.sum_in_place(left);
  std::vector<Index> mixed;
  for (Index j = 0; j < vectors.columns; ++j) {
    if (left[j] > negligible_square) mixed.push_back(j);
  }
  return mixed;
}

/// From VᵀV, the unitary W for which V·W is real and has the `values` in their order.
LocalMatrix<Complex> real_rotation(const LocalMatrix<Complex>& overlaps,
                                   std::span<const Complex> values) {
  // V·w is real where Re(wᵀ·VᵀV·w) is 1, which is the most that it can be.
  const Index size = overlaps.rows();
  LocalMatrix<double> form{2 * size, 2 * size};
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) {
      form(i, j) = overlaps(i, j).real();
      form(size + i, j) = -overlaps(i, j).imag();
      form(size + i, size + j) = -overlaps(i, j).real();
    }
  }
  linalg::hermitian_eigenvalues(form, true);
  LocalMatrix<Complex> basis{size, size};
  LocalMatrix<Complex> scaled{size, size};
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) {
      basis(i, j) = {form(i, size + j), form(size + i, size + j)};
      scaled(i, j) = basis(i, j) * std::arg(values.front() * std::conj(values[i]));
    }
  }
  LocalMatrix<double> phases =
      linalg::real_part(linalg::product(Op::adjoint, basis, Op::none, scaled));
  linalg::hermitian_eigenvalues(phases, true);
  std::ranges::copy(phases.entries(), scaled.data());
  return linalg::product(Op::none, basis, Op::none, scaled);
}

void unmix(const Communicator& ranks, View<Complex> vectors, std::span<const Complex> values) {
  LocalMatrix<Complex> small;
  ranks.agree([&] { small = linalg::product(Op::transpose, vectors, Op::none, vectors); });
  ranks.sum_in_place(small.entries());
  ranks.on_root([&] { small = real_rotation(small, values); });
  ranks.broadcast_bytes(small.data(), small.entries().size_bytes(), 0);
  ranks.agree([&] { matrix::copy(linalg::product(Op::none, vectors, Op::none, small), vectors); });
}

/// `vectors` lose their parts along the orthonormal `basis`.
void project_away(const Communicator& ranks, View<const Complex> basis, View<Complex> vectors) {
  if (basis.columns == 0 || vectors.columns == 0) return;
  LocalMatrix<Complex> parts;
  ranks.agree([&] { parts = linalg::product(Op::adjoint, basis, Op::none, vectors); });
  ranks.sum_in_place(parts.entries());
  linalg::multiply(-1.0, Op::none, basis, Op::none, parts, 1.0, vectors);
}

std::array<View<Complex>, 2> columns_beside(View<Complex> vectors, Range own) {
  return {vectors.column_range({0, own.first}),
          vectors.column_range({own.end(), vectors.columns - own.end()})};
}

void orthonormalize_column(const Communicator& ranks, View<Complex> vectors, Index column) {
  const View<Complex> own = vectors.column_range({column, 1});
  for (const View<Complex> others : columns_beside(vectors, {column, 1})) {
    project_away(ranks, others, own);
  }
  const double length = std::sqrt(ranks.sum(linalg::sum_of_squares(own.column(0))));
  for (Complex& entry : own.column(0)) entry /= length;
}

}  // namespace

void make_real(const Communicator& ranks, std::span<const Complex> values, View<Complex> local) {
  std::vector<Index> mixed = align_phases(ranks, local);
  const auto are_apart = [&](Index left, Index right) {
    return std::abs(values[right] - values[left]) > mixing_gap;
  };
  for (auto first = mixed.begin(); first != mixed.end();) {
    const auto last = std::min(std::adjacent_find(first, mixed.end(), are_apart), mixed.end() - 1);
    const Range run{*first, *last + 1 - *first};
    unmix(ranks, local.column_range(run), values.subspan(run.first, run.size));
    first = last + 1;
  }
  // What is still mixed has a copy of its level beyond the end of an arc.
  if (!mixed.empty()) mixed = align_phases(ranks, local);
  for (Index j = 0; j < local.columns; ++j) {
    for (Complex& entry : local.column(j)) entry.imag(0);
  }
  for (int pass = 0; pass < 2; ++pass) {
    for (const Index column : mixed) orthonormalize_column(ranks, local, column);
  }
}

void make_real_on_axis(const Communicator& ranks, std::span<const Complex> values,
                       View<Complex> vectors) {
  for (Index first = 0; first < std::ssize(values);) {
    Range level{first, 1};
    while (level.end() < std::ssize(values) && values[level.end()] == values[first]) ++level.size;
    first = level.end();
    if (values[level.first].imag() != 0) continue;
    const View<Complex> own = vectors.column_range(level);
    make_real(ranks, values.subspan(level.first, level.size), own);
    for (const View<Complex> others : columns_beside(vectors, level)) {
      project_away(ranks, own, others);
    }
  }
}

}  // namespace randdiag::solver::filter
