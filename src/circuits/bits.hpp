#pragma once

#include <bit>
#include <cstdint>

#include "randdiag/core/types.hpp"

namespace randdiag::circuits {

constexpr int count_bits(Index bits) { return std::popcount(static_cast<std::uint64_t>(bits)); }

/// Its place, from 0. Requires a set bit.
constexpr int lowest_bit(Index bits) { return std::countr_zero(static_cast<std::uint64_t>(bits)); }

/// 1 for an odd number of set bits, else 0.
constexpr int parity(Index bits) { return __builtin_parityll(bits); }

/// −1 for an odd number of set bits, else 1.
constexpr double parity_sign(Index bits) { return 1 - 2 * parity(bits); }

/// The next larger index that has only bits of `mask`, and 0 after the last.
constexpr Index next_within(Index index, Index mask) { return (index - mask) & mask; }

/// The index that is reached from 0 by `count` of those steps.
constexpr Index nth_within(Index count, Index mask) {
  Index index = 0;
  for (; count != 0; count /= 2, mask &= mask - 1) index |= count % 2 * (mask & -mask);
  return index;
}

/// How many indices have only bits of `mask`.
constexpr Index count_within(Index mask) { return Index{1} << count_bits(mask); }

/// The lowest of `available` are added to `bits` until there are `count`.
constexpr Index filled(Index bits, Index available, int count) {
  for (available &= ~bits; available != 0 && count_bits(bits) < count; available &= available - 1) {
    bits |= available & -available;
  }
  return bits;
}

}  // namespace randdiag::circuits
