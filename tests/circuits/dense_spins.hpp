#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "core/random.hpp"
#include "linalg/local.hpp"
#include "support/matrices.hpp"

// Spin operators as textbooks write them: dense Kronecker products, with no bit arithmetic.
namespace randdiag::testing {

inline Dense dense_identity(Index size) {
  Dense result{size, size};
  for (Index i = 0; i < size; ++i) result(i, i) = 1;
  return result;
}

inline Dense kron(const Dense& a, const Dense& b) {
  Dense result{a.rows() * b.rows(), a.rows() * b.rows()};
  for (Index j = 0; j < result.rows(); ++j) {
    for (Index i = 0; i < result.rows(); ++i) {
      result(i, j) = a(i / b.rows(), j / b.rows()) * b(i % b.rows(), j % b.rows());
    }
  }
  return result;
}

inline Dense times(const Dense& a, const Dense& b) {
  return linalg::product(Op::none, a, Op::none, b);
}

inline void add_scaled(Dense& sum, Complex factor, const Dense& term) {
  for (Index k = 0; k < std::ssize(sum.entries()); ++k) sum.data()[k] += factor * term.data()[k];
}

/// One letter for each site, such as "XIZ".
inline Dense dense_pauli(const std::string& letters) {
  Dense result = dense_identity(1);
  for (const char letter : letters) {
    Dense factor{2, 2};
    if (letter == 'I' || letter == 'Z') {
      factor(0, 0) = 1;
      factor(1, 1) = letter == 'I' ? 1 : -1;
    } else {
      factor(1, 0) = letter == 'X' ? Complex{1} : Complex{0, 1};
      factor(0, 1) = std::conj(factor(1, 0));
    }
    result = kron(result, factor);
  }
  return result;
}

/// exp(−i·time·hermitian), from LAPACK's eigenpairs.
inline Dense dense_evolution(const Dense& hermitian, double time) {
  Dense vectors = hermitian.clone();
  const std::vector<double> energies = linalg::hermitian_eigenvalues(vectors.view(), true);
  Dense rotated = vectors.clone();
  for (Index j = 0; j < rotated.columns(); ++j) {
    for (Complex& entry : rotated.view().column(j)) entry *= std::polar(1.0, -energies[j] * time);
  }
  return linalg::product(Op::none, rotated, Op::adjoint, vectors);
}

inline Dense dense_gaussian(Index rows, Index columns, RandomStream& stream) {
  Dense result{rows, columns};
  for (Complex& entry : result.entries()) entry = stream.complex_gaussian();
  return result;
}

/// max |a\*·a − I|
/// The largest entry of a\*·a − I. In long double, as a plain product rounds by a few ε itself.
inline double distance_from_unitary(View<const Complex> a) {
  using Wide = std::complex<long double>;
  long double largest = 0;
  for (Index j = 0; j < a.columns; ++j) {
    for (Index i = 0; i <= j; ++i) {
      Wide sum = i == j ? -1 : 0;
      for (Index k = 0; k < a.rows; ++k) sum += std::conj(Wide{a(k, i)}) * Wide{a(k, j)};
      if (!(std::abs(sum) <= largest) && !std::isnan(largest)) largest = std::abs(sum);
    }
  }
  return static_cast<double>(largest);
}

}  // namespace randdiag::testing
