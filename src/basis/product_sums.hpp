#pragma once

#include <array>
#include <span>
#include <utility>

#include "basis/simd.hpp"

namespace randdiag::basis {

/// The real products that XᵀY takes if it is symmetric.
using RealProducts = std::array<StateRow, 5>;

/// Adds those up row by row, in registers. Only the sum over all rows needs to be symmetric.
template <class V>
class ProductSums {
 public:
  using Row = typename V::Row;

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

  RANDDIAG_INLINE void add_to(RealProducts& total) const {
    RANDDIAG_UNROLL
    for (std::size_t k = 0; k < total.size(); ++k) {
      RANDDIAG_UNROLL
      for (int part = 0; part < V::parts; ++part) {
        V::add_to(total[k].lanes.data(), part, sums_[k][part]);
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

  Row sums_[std::tuple_size_v<RealProducts>]{};
};

/// The two products of one step, from some of the rows.
using StepProducts = std::array<RealProducts, 2>;

/// Adds the blocks in their order, so that the sums do not depend on the threads.
void add_blocks(std::span<const StepProducts> blocks, std::span<LaneProducts> two_sums);

}  // namespace randdiag::basis
