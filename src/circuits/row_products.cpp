#include "circuits/row_products.hpp"

#include <algorithm>
#include <map>

namespace randdiag {
namespace {

/// The strings of the sum that are not diagonal, and are imaginary or not, over `unit`.
Hops hops_of(const PauliSum& sum, long double unit, bool imaginary) {
  std::vector<Hop> hops;
  std::map<Index, std::size_t> last_with_flips;
  for (const auto& [pauli, coefficient] : sum) {
    if (pauli.is_diagonal() || (pauli.phase().imag() != 0) != imaginary) continue;
    std::size_t& place = last_with_flips.try_emplace(pauli.flips(), hops.size()).first->second;
    if (place == hops.size() || hops[place].strings == 2) {
      place = hops.size();
      hops.push_back({pauli.flips()});
    }
    // A Hermitian matrix's row r is the conjugate of its column r.
    const Complex entry = static_cast<double>(coefficient / unit) * std::conj(pauli.phase());
    hops[place].add_string(pauli.signs(), entry.real() + entry.imag());
  }
  return Hops{hops};
}

std::vector<double> scaled_diagonal(const std::vector<long double>& diagonal, long double center,
                                    long double unit) {
  std::vector<double> scaled;
  scaled.reserve(diagonal.size());
  for (const long double entry : diagonal) {
    scaled.push_back(static_cast<double>((entry - center) / unit));
  }
  return scaled;
}

}  // namespace

PauliProduct::PauliProduct(const PauliSum& sum, const std::vector<long double>& own_diagonal,
                           long double center, long double unit)
    : diagonal{scaled_diagonal(own_diagonal, center, unit)},
      real_hops{hops_of(sum, unit, false)},
      imaginary_hops{hops_of(sum, unit, true)} {
  if (std::ranges::all_of(diagonal, [](double entry) { return entry == 0; }))
    diagonal = std::vector<double>{};
}

SparseProduct::SparseProduct(SparseHamiltonian block, long double center, long double unit)
    : diagonal{scaled_diagonal(block.diagonal, center, unit)}, hops{std::move(block.hops)} {
  for (Complex& entry : hops.entries) {
    entry = static_cast<Complex>(std::complex<long double>{entry} / unit);
  }
}

}  // namespace randdiag
