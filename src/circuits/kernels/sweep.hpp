#pragma once

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "basis/simd.hpp"
#include "circuits/gate.hpp"

namespace randdiag::circuits {

/// The rows whose indices differ from `origin` only in `bits`, which are clear in `origin`.
struct RowBlock {
  Index origin = 0;
  Index bits = 0;
};

/// Rows that are needed soon. Sweeps ask the cache for a few at a time, while they compute.
struct Lookahead {
  /// It has no bits when all have been asked for.
  RowBlock block;
  Index next = 0;
};

/// What is done to the rows of a chain of spins between one load and one store: a phase for each
/// row if there are any, and then a gate on two sites, or a few gates on one site each.
struct RowSweep {
  static constexpr int most_sites = 3;
  enum class Kind {
    phases,
    two_site_gate,
    two_site_gate_by_three_products,
    one_site_gates,
    /// Rotations about x. As cos·(1 + i·tan·X), each takes a quarter of a gate's products.
    kicks
  };

  /// Requires a unitary gate on one or two spins.
  RowSweep(const Gate& gate, const Basis& spins);
  /// With a phase for each row.
  explicit RowSweep(std::shared_ptr<const std::vector<Complex>> all) : phases{std::move(all)} {}

  /// The bits that it can change in a basis state.
  [[nodiscard]] Index flips() const { return strides[0] | strides[1] | strides[2]; }
  /// Takes on the work of the sweep that follows it, if that fits the registers.
  bool absorb(const RowSweep& next);
  /// A gate on two sites then takes three real products for a complex one, in place of four. That
  /// is a fifth faster and as near to unitary, but with about half as much rounding noise again.
  void use_three_products();
  /// Requires that the block has the bits of flips().
  void apply(basis::StateRow* rows, RowBlock block, basis::VectorWidth width,
             Lookahead& ahead) const;

  Kind kind = Kind::phases;
  int sites = 0;
  /// The bit of each site, the least significant of a gate first.
  std::array<Index, most_sites> strides{};
  /// The matrix of each gate in turn, by columns.
  std::array<Complex, 16> entries{};
  /// Of each kick, and the product of their cosines.
  std::array<double, most_sites> tangents{};
  double cosines = 1;
  std::shared_ptr<const std::vector<Complex>> phases;
  /// For three products: pairs of real factors, repeated along a row.
  std::vector<basis::StateRow> factors;
};

}  // namespace randdiag::circuits
