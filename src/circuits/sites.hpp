#pragma once

#include <span>
#include <vector>

#include "basis/basis.hpp"

// A state of L spins has n = 2^L entries. Site 0 is the leftmost Kronecker factor, the highest bit
// of an entry's index, and Z = diag(1, −1).
namespace randdiag::circuits {

/// The most sites whose n is an Index.
inline constexpr int max_sites = 62;

constexpr Index states_of(int sites) { return Index{1} << sites; }

/// The bit of an entry's index that belongs to `site`.
constexpr Index bit_of(int site, int sites) { return Index{1} << (sites - 1 - site); }

/// Throws Failure::bad_input unless `chosen` are distinct sites of a chain of `sites`.
void require_distinct_sites(std::span<const int> chosen, int sites);

/// A set of sites, as bit 0 for site 0 and so on.
using SiteMask = Index;
inline constexpr SiteMask every_site = ~SiteMask{0};

SiteMask site_mask(std::span<const int> sites);
/// Ascending.
std::vector<int> sites_in(SiteMask mask, const Basis& chain);

/// The states whose digits are 0 outside of `sites`, of which the first counts as the highest
/// digit.
std::vector<Index> states_on(std::span<const int> sites, const Basis& chain);
/// How many those are.
double count_on(SiteMask mask, const Basis& chain);

}  // namespace randdiag::circuits
