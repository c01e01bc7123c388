#pragma once

#include <functional>
#include <span>
#include <vector>

#include "basis/basis.hpp"
#include "circuits/pauli.hpp"
#include "circuits/terms.hpp"

// What is measured in a state of the whole space, which is given on the support of a basis. In a
// sector, the tables and the work follow that support.
namespace randdiag {

/// ⟨state|P|state⟩, for a string whose letters are on sites of two levels.
class PauliMeter {
 public:
  PauliMeter(const PauliString& pauli, const Basis& basis);
  [[nodiscard]] double operator()(std::span<const Complex> state) const;
  /// image += factor·P·state, as far as that lies on the support.
  void add_image(double factor, std::span<const Complex> state, std::span<Complex> image) const;
  /// ⟨bra|P|state⟩, where `bra` gives its conjugate's entry at each state outside the support, and
  /// has none on it.
  [[nodiscard]] Complex overlap_outside(const std::function<Complex(Index)>& bra,
                                        std::span<const Complex> state) const;

 private:
  struct Letter {
    Index stride = 0;
    bool flips = false;
    bool signs = false;
  };
  /// What the string makes of a state of the whole space, but for its phase.
  struct Image {
    Index state = 0;
    bool is_negative = false;
  };

  [[nodiscard]] Image image_of(Index state) const;
  /// Calls visit(position, that of its image, sign).
  template <class Visit>
  void for_each_entry(const Visit& visit) const;

  PauliString pauli_;
  Basis basis_;
  /// Empty for a chain of spins, where a site is a bit.
  std::vector<Letter> letters_;
  /// In a sector, the position to which the string takes each one, or −1. Empty if it takes each to
  /// itself.
  std::vector<std::int32_t> partners_;
};

/// A Hermitian sum of Pauli strings and of products on any sites.
class OperatorMeter {
 public:
  /// The sum has no files.
  OperatorMeter(const Hamiltonian& sum, const Basis& basis);

  /// ⟨state|P|state⟩
  [[nodiscard]] double operator()(std::span<const Complex> state) const;
  /// image ← P·state, as far as that lies on the support.
  void apply(std::span<const Complex> state, std::span<Complex> image) const;
  /// Whether P takes no state out of the basis's sector, if there is one.
  [[nodiscard]] bool keeps_sector() const;

 private:
  std::vector<std::pair<PauliMeter, double>> strings_;
  std::vector<Product> products_;
  Basis basis_;
};

/// The mean of ⟨Z_i·Z_j⟩² over all pairs of spins.
double spin_glass_order(const Basis& spins, std::span<const Complex> state);

/// The entropy of the first `cut` sites.
class EntropyMeter {
 public:
  EntropyMeter(const Basis& basis, int cut);
  [[nodiscard]] double operator()(std::span<const Complex> state) const;

 private:
  /// A state is a matrix between the two sides of the cut, and a sector leaves only blocks of it.
  struct Block {
    Index first = 0;
    Index rows = 0;
    Index columns = 0;
  };

  std::vector<Block> blocks_;
  /// Where each position goes among the blocks' entries. Empty without a sector.
  std::vector<Index> slots_;
  /// Without a sector: whether the first sites have more states, and so are to make the rows.
  bool transposes_ = false;
};

}  // namespace randdiag
