#pragma once

#include <span>
#include <vector>

#include "randdiag/matrix/local_matrix.hpp"
#include "randdiag/spins/sites.hpp"

namespace randdiag {

/// A gate's matrix has 4^sites entries, and costs 2^sites products for each entry that it acts on.
inline constexpr int max_gate_sites = 8;

/// A matrix on a few distinct sites, which may be distant and in any order. The first site is the
/// highest bit of the gate's own indices.
class Gate {
 public:
  /// Zeros. Requires at most max_gate_sites.
  explicit Gate(std::vector<int> sites)
      : sites_{std::move(sites)}, entries_(dimension() * dimension()) {}

  [[nodiscard]] const std::vector<int>& sites() const { return sites_; }
  [[nodiscard]] Index dimension() const { return Index{1} << sites_.size(); }
  [[nodiscard]] View<Complex> matrix() {
    return {entries_.data(), dimension(), dimension(), dimension()};
  }
  [[nodiscard]] View<const Complex> matrix() const {
    return {entries_.data(), dimension(), dimension(), dimension()};
  }

  /// The same matrix on as many other sites.
  [[nodiscard]] Gate moved_to(std::vector<int> sites) const;
  /// The same operator on `sites`, which include its own.
  [[nodiscard]] Gate widened_to(std::vector<int> sites) const;
  /// For each of the gate's own indices, the bits that it sets in an index of a chain of `sites`.
  [[nodiscard]] std::vector<Index> offsets(int sites) const;

 private:
  std::vector<int> sites_;
  std::vector<Complex> entries_;
};

/// The largest entry of |G\*G − I|.
double unitarity_defect(const Gate& gate);

/// The nearest unitary gate, found in extended precision. Requires a defect below about 1e-3.
Gate nearest_unitary(const Gate& gate);

/// exp(−i·time·hermitian), unitary to rounding.
Gate evolution(Gate hermitian, double time);

/// second·first, for unitary gates of which one has all the sites of the other.
Gate compose(const Gate& second, const Gate& first);

}  // namespace randdiag
