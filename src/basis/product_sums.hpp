#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "basis/simd.hpp"

namespace randdiag::basis {

/// Adds up XᵀY row by row, in registers. The sum over all rows must be symmetric: half of the
/// real products are then enough, and they fill five rows.
template <class V>
class ProductSums {
 public:
  using Row = typename V::Vector[V::parts];

  RANDDIAG_INLINE void add(const Row& x, const Row& y) {
    RANDDIAG_UNROLL
    for (int part = 0; part < V::parts; ++part) {
      sums_[0][part] += x[part] * y[part];
      sums_[1][part] += x[part] * V::swapped(y[part]);
    }
    add_pairs<1>(x, y, std::make_index_sequence<V::parts>{});
    add_pairs<2>(x, y, std::make_index_sequence<V::parts>{});
    add_pairs<3>(x, y, std::make_index_sequence<V::parts>{});
  }

  RANDDIAG_INLINE void add_to(LaneProducts& products) const {
    constexpr int width = StateRow::width;
    StateRow rows[5];
    RANDDIAG_UNROLL
    for (int k = 0; k < 5; ++k) {
      RANDDIAG_UNROLL
      for (int part = 0; part < V::parts; ++part) V::store(rows[k], part, sums_[k][part]);
    }
    for (int i = 0; i < width; ++i) {
      for (int j = 0; j < width; ++j) {
        const Complex straight = rows[i == j ? 0 : 1 + (i ^ j)].lanes[std::min(i, j)];
        const Complex crossed = rows[1 + (i ^ j)].lanes[std::max(i, j)];
        products[i + width * j] +=
            Complex{straight.real() - straight.imag(), crossed.real() + crossed.imag()};
      }
    }
  }

 private:
  /// Lane i meets lane i ^ Flip: the lower of the two as it is, and the higher with its real and
  /// imaginary parts exchanged.
  template <int Flip, int Part>
  struct Partner {
    static constexpr int of(int k) {
      const int place = Part * V::doubles + k;
      return place ^ (2 * Flip) ^ (place > (place ^ (2 * Flip)) ? 1 : 0);
    }
  };

  template <int Flip, std::size_t... Part>
  RANDDIAG_INLINE void add_pairs(const Row& x, const Row& y, std::index_sequence<Part...> /*all*/) {
    ((sums_[1 + Flip][Part] += x[Part] * V::template shuffled<Partner<Flip, Part>>(
                                             y[Partner<Flip, Part>::of(0) / V::doubles])),
     ...);
  }

  Row sums_[5]{};
};

/// The two products of one step, from some of the rows.
using StepProducts = std::array<LaneProducts, 2>;

/// Adds the blocks in their order, so that the sums do not depend on the threads.
void add_blocks(std::span<const StepProducts> blocks, std::span<LaneProducts> two_sums);

}  // namespace randdiag::basis
