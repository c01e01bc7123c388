#pragma once

#include <span>
#include <vector>

#include "basis/basis.hpp"
#include "circuits/sites.hpp"
#include "matrix/local_matrix.hpp"

namespace randdiag {

/// A gate's matrix has 4^sites entries, and costs 2^sites products for each entry that it acts on.
inline constexpr int max_gate_sites = 8;

/// A matrix on a few distinct sites, which may be distant and in any order. The first site is the
/// most significant digit of the gate's own indices.
class Gate {
 public:
  /// Zeros, on spins. Requires at most max_gate_sites.
  explicit Gate(const std::vector<int>& sites) : Gate{sites, std::vector(sites.size(), 2)} {}
  /// Zeros, on sites with these numbers of levels.
  Gate(std::vector<int> sites, std::vector<int> levels)
      : sites_{std::move(sites)},
        own_{Basis::chain(std::move(levels))},
        entries_(dimension() * dimension()) {}

  [[nodiscard]] const std::vector<int>& sites() const { return sites_; }
  [[nodiscard]] const std::vector<int>& levels() const { return own_.dimensions(); }
  [[nodiscard]] Index dimension() const { return own_.size(); }
  [[nodiscard]] View<Complex> matrix() {
    return {entries_.data(), dimension(), dimension(), dimension()};
  }
  [[nodiscard]] View<const Complex> matrix() const {
    return {entries_.data(), dimension(), dimension(), dimension()};
  }

  /// The same matrix on as many other sites.
  [[nodiscard]] Gate moved_to(std::vector<int> sites) const;
  /// The same operator on the sites of `wider`, which include its own.
  [[nodiscard]] Gate widened_to(const Gate& wider) const;
  /// For each of the gate's own indices, what it adds to an index of `chain`.
  [[nodiscard]] std::vector<Index> offsets(const Basis& chain) const;
  /// The indices of `chain` whose digits are 0 on the gate's sites, numbered in ascending order.
  [[nodiscard]] Index origin(const Basis& chain, Index number) const;

 private:
  std::vector<int> sites_;
  Basis own_;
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

/// The product of unitary gates within the spins `sites`, of which the first acts first.
Gate product_on(const std::vector<int>& sites, std::span<const Gate> gates);

/// The same circuit of unitary gates on spins in fewer gates, none wider than the widest given.
/// Where an exporter took apart a gate that conserves the magnetization, it is put together again.
std::vector<Gate> fused(std::vector<Gate> gates);

}  // namespace randdiag
