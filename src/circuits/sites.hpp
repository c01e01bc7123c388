#pragma once

#include <span>

#include "randdiag/core/types.hpp"

// A state of L spins has n = 2^L entries. Site 0 is the leftmost Kronecker factor, the highest bit
// of an entry's index, and Z = diag(1, −1).
namespace randdiag {

/// The most sites whose n is an Index.
inline constexpr int max_sites = 62;

constexpr Index states_of(int sites) { return Index{1} << sites; }

/// The bit of an entry's index that belongs to `site`.
constexpr Index bit_of(int site, int sites) { return Index{1} << (sites - 1 - site); }

/// Throws Failure::bad_input unless `chosen` are distinct sites of a chain of `sites`.
void require_distinct_sites(std::span<const int> chosen, int sites);

}  // namespace randdiag
