#pragma once

#include <array>
#include <variant>
#include <vector>

#include "basis/simd.hpp"
#include "circuits/bits.hpp"
#include "circuits/hamiltonian_block.hpp"

// Two forms of H − center, for the kernels that multiply states by it. The rows() of each add to
// `sums` one part of rows_at_once rows of the product, from row `first` on.
namespace randdiag::circuits {

// Rows are summed side by side, so that no addition waits for the one before it.
inline constexpr int band = 8;

/// One or two strings that flip the same bits. For a band that starts at row r, the entry of row
/// r + k, in column (r + k) ^ flips, is amplitudes[variant(r)][k], times i if they are imaginary.
struct Hop {
  Index flips = 0;
  int strings = 0;
  std::array<Index, 2> signs{};
  std::array<std::array<double, band>, 4> amplitudes{};

  [[nodiscard]] RANDDIAG_INLINE int variant(Index first) const {
    return parity(first & signs[0]) + 2 * parity(first & signs[1]);
  }
  /// Whether it takes whole bands to whole bands, with one amplitude.
  [[nodiscard]] bool is_far() const { return (flips | signs[0] | signs[1]) % band == 0; }

  void add_string(Index its_signs, double amplitude) {
    for (int v = 0; v < std::ssize(amplitudes); ++v) {
      for (int k = 0; k < band; ++k) {
        amplitudes[v][k] += parity_sign(v >> strings & 1) * parity_sign(k & its_signs) * amplitude;
      }
    }
    signs[strings++] = its_signs;
  }
};

struct Hops {
  std::vector<Hop> near;
  std::vector<Hop> far;
};

template <class V>
RANDDIAG_INLINE void add_hops(const Hops& hops, Index first, int part, const basis::StateRow* from,
                              typename V::Vector* sums) {
  for (const Hop& hop : hops.near) {
    const std::array<double, band>& amplitudes = hop.amplitudes[hop.variant(first)];
    RANDDIAG_UNROLL
    for (int k = 0; k < band; ++k)
      sums[k] += amplitudes[k] * V::load(from[first ^ hop.flips ^ k], part);
  }
  for (const Hop& hop : hops.far) {
    const double amplitude = hop.amplitudes[hop.variant(first)][0];
    if (amplitude == 0) continue;  // As for XX + YY on parallel spins.
    const basis::StateRow* const source = from + (first ^ hop.flips);
    RANDDIAG_UNROLL
    for (int k = 0; k < band; ++k) sums[k] += amplitude * V::load(source[k], part);
  }
}

/// For Pauli strings on a whole chain of three spins or more. It needs no table of columns.
struct PauliProduct {
  static constexpr int rows_at_once = band;

  template <class V>
  RANDDIAG_INLINE void add_rows(const basis::StateRow* from, Index first, int part,
                                typename V::Vector* sums) const {
    if (!imaginary_hops.near.empty() || !imaginary_hops.far.empty()) {
      RANDDIAG_UNROLL
      for (int k = 0; k < band; ++k) sums[k] = V::imaginary(-1) * V::swapped(sums[k]);
      add_hops<V>(imaginary_hops, first, part, from, sums);
      RANDDIAG_UNROLL
      for (int k = 0; k < band; ++k) sums[k] = V::imaginary(1) * V::swapped(sums[k]);
    }
    add_hops<V>(real_hops, first, part, from, sums);
    if (diagonal.empty()) return;
    const double* const entries = diagonal.data() + first;
    RANDDIAG_UNROLL
    for (int k = 0; k < band; ++k) sums[k] += entries[k] * V::load(from[first + k], part);
  }

  [[nodiscard]] RANDDIAG_INLINE const PauliProduct& rows() const { return *this; }

  /// Empty if it is zero.
  std::vector<double> diagonal;
  Hops real_hops;
  Hops imaginary_hops;
};

/// For any terms, in any basis.
struct SparseProduct {
  static constexpr int rows_at_once = 1;

  /// The plain pointers, which a kernel can keep in registers while it stores rows.
  struct Rows {
    const double* diagonal;
    const Index* starts;
    const std::int32_t* columns;
    const Complex* entries;

    template <class V>
    RANDDIAG_INLINE void add_rows(const basis::StateRow* from, Index first, int part,
                                  typename V::Vector* sums) const {
      typename V::Vector real = diagonal[first] * V::load(from[first], part);
      typename V::Vector imaginary{};
      for (Index k = starts[first]; k < starts[first + 1]; ++k) {
        const typename V::Vector x = V::load(from[columns[k]], part);
        real += entries[k].real() * x;
        imaginary += entries[k].imag() * x;
      }
      *sums += real + V::imaginary(1) * V::swapped(imaginary);
    }
  };
  [[nodiscard]] RANDDIAG_INLINE Rows rows() const {
    return {diagonal.data(), hops.starts.data(), hops.columns.data(), hops.entries.data()};
  }

  std::vector<double> diagonal;
  SparseRows hops;
};

/// By default it is zero.
using RowProduct = std::variant<PauliProduct, SparseProduct>;

RowProduct row_product(HamiltonianBlock block, long double center);

}  // namespace randdiag::circuits
