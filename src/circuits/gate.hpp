#pragma once

#include <complex>
#include <span>
#include <vector>

#include "basis/basis.hpp"
#include "circuits/sites.hpp"
#include "matrix/local_matrix.hpp"

namespace randdiag::circuits {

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
  /// Zeros, on these sites of the chain.
  Gate(const std::vector<int>& sites, const Basis& chain);

  [[nodiscard]] const std::vector<int>& sites() const { return sites_; }
  [[nodiscard]] const std::vector<int>& levels() const { return own_.dimensions(); }
  /// Of its own indices.
  [[nodiscard]] const Basis& basis() const { return own_; }
  [[nodiscard]] Index dimension() const { return own_.size(); }
  [[nodiscard]] View<Complex> matrix() {
    return {entries_.data(), dimension(), dimension(), dimension()};
  }
  [[nodiscard]] View<const Complex> matrix() const {
    return {entries_.data(), dimension(), dimension(), dimension()};
  }

  /// The same matrix on as many other sites.
  [[nodiscard]] Gate moved_to(std::vector<int> sites) const;

 private:
  std::vector<int> sites_;
  Basis own_;
  std::vector<Complex> entries_;
};

/// The largest entry of |G\*G − I|.
double unitarity_defect(const Gate& gate);

/// The nearest unitary gate, found in extended precision. Requires a defect below about 1e-3.
Gate nearest_unitary(const Gate& gate);

/// The sets of the gate's own indices that its entries above `negligible` connect.
std::vector<std::vector<Index>> blocks_of(const Gate& gate, double negligible);

/// exp(−i·time·hermitian), unitary to rounding, with exact zeros between the blocks of `hermitian`.
Gate evolution(const Gate& hermitian, double time);

/// A product of gates in extended precision, which grows by one gate at a time.
class GateProduct {
 public:
  /// The identity, on the sites of `outline`.
  explicit GateProduct(Gate outline);

  /// The gate, which lies within those sites, acts last.
  void append(const Gate& gate);

  /// Rounded, with zeros for the entries up to `negligible`.
  [[nodiscard]] Gate gate(double negligible = 0) const;
  /// Without what the rounding of their angles leaves where gates cancel.
  [[nodiscard]] Gate without_residues() const { return gate(8 * machine_epsilon); }

 private:
  Gate outline_;
  LocalMatrix<std::complex<long double>> entries_;
};

/// second·first, for unitary gates of which one has all the sites of the other.
Gate compose(const Gate& second, const Gate& first);

/// The product of unitary gates within the spins `sites`, of which the first acts first.
Gate product_on(const std::vector<int>& sites, std::span<const Gate> gates);

}  // namespace randdiag::circuits
