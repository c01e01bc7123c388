#include "circuits/kernels/row_product.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace randdiag::circuits {
namespace {

/// The strings of the sum that are imaginary, or those that are real.
Hops hops_of(const PauliSum& sum, bool imaginary) {
  std::vector<Hop> hops;
  std::map<Index, std::size_t> last_with_flips;
  for (const auto& [pauli, coefficient] : sum) {
    if ((pauli.phase().imag() != 0) != imaginary) continue;
    std::size_t& place = last_with_flips.try_emplace(pauli.flips(), hops.size()).first->second;
    if (place == hops.size() || hops[place].strings == 2) {
      place = hops.size();
      hops.push_back({pauli.flips()});
    }
    // A Hermitian matrix's row r is the conjugate of its column r.
    const Complex entry = coefficient * std::conj(pauli.phase());
    hops[place].add_string(pauli.signs(), entry.real() + entry.imag());
  }
  Hops sorted;
  for (const Hop& hop : hops) (hop.is_far() ? sorted.far : sorted.near).push_back(hop);
  return sorted;
}

}  // namespace

RowProduct row_product(HamiltonianBlock block, long double center) {
  std::vector<double> diagonal(block.diagonal.size());
  std::ranges::transform(block.diagonal, diagonal.begin(),
                         [&](long double entry) { return static_cast<double>(entry - center); });
  if (block.hops.size() > 0) return SparseProduct{std::move(diagonal), std::move(block.hops)};
  const bool is_zero = std::ranges::count(diagonal, 0.0) == std::ssize(diagonal);
  return PauliProduct{is_zero ? std::vector<double>{} : std::move(diagonal),
                      hops_of(block.strings, false), hops_of(block.strings, true)};
}

}  // namespace randdiag::circuits
