#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "randdiag/randdiag.hpp"

namespace randdiag::testing {

/// The cyclic shift with a phase on each hop. It has no symmetry that could hide a transpose or a
/// misplaced block, and its eigenvalues are the n-th roots of the product of the phases.
struct PhasedShift {
  Index n;

  static double phase(Index hop) { return std::sin(static_cast<double>(hop * hop + 1)); }
  [[nodiscard]] Complex operator()(Index row, Index column) const {
    return row == (column + 1) % n ? std::polar(1.0, phase(column)) : 0;
  }

  /// In ascending quasienergy.
  [[nodiscard]] std::vector<Complex> eigenvalues() const {
    double total = 0;
    for (Index hop = 0; hop < n; ++hop) total += phase(hop);
    std::vector<Complex> values(n);
    for (Index k = 0; k < n; ++k) {
      values[k] = std::polar(1.0, (total + 2 * std::numbers::pi * k) / n);
    }
    std::ranges::sort(values, {}, [](Complex value) { return -std::arg(value); });
    return values;
  }
};

/// Fills the rows that belong to no entry.
inline constexpr Complex padding{7, 7};

/// One rank's array, with three spare rows.
struct LocalArray {
  explicit LocalArray(LocalIndices owned)
      : indices{std::move(owned)},
        stride{std::ssize(indices.rows) + 3},
        entries(stride * indices.columns.size(), padding) {}

  template <class Visit>
  void for_each(Visit visit) {
    for (Index j = 0; j < std::ssize(indices.columns); ++j) {
      for (Index i = 0; i < std::ssize(indices.rows); ++i) {
        visit(indices.rows[i], indices.columns[j], entries[i + j * stride]);
      }
    }
  }

  void fill(const PhasedShift& a) {
    for_each([&](Index row, Index column, Complex& entry) { entry = a(row, column); });
  }

  [[nodiscard]] bool keeps_padding() const {
    return std::ranges::count(entries, padding) == 3 * std::ssize(indices.columns);
  }

  LocalIndices indices;
  Index stride;
  std::vector<Complex> entries;
};

/// NaN if any term is.
inline double value_error(const PhasedShift& a, const std::vector<Complex>& values) {
  const std::vector<Complex> expected = a.eigenvalues();
  double squares = 0;
  for (Index k = 0; k < a.n; ++k) squares += std::norm(values.at(k) - expected[k]);
  return std::sqrt(squares);
}

/// Of A·u = λ·u, and of |u_i|² = 1/n, which holds for every entry. Collective.
inline double vector_error(MPI_Comm ranks, const PhasedShift& a, const std::vector<Complex>& values,
                           LocalArray& vectors) {
  const Index n = a.n;
  std::vector<Complex> u(n * n);
  vectors.for_each([&](Index row, Index column, Complex entry) { u[row + column * n] = entry; });
  MPI_Allreduce(MPI_IN_PLACE, u.data(), static_cast<int>(n * n), MPI_C_DOUBLE_COMPLEX, MPI_SUM,
                ranks);
  double squares = 0;
  for (Index k = 0; k < n; ++k) {
    for (Index i = 0; i < n; ++i) {
      const Index next = (i + 1) % n;
      squares += std::norm(a(next, i) * u[i + k * n] - values[k] * u[next + k * n]);
      squares += std::pow(std::norm(u[i + k * n]) - 1.0 / n, 2);
    }
  }
  return std::sqrt(squares);
}

}  // namespace randdiag::testing
