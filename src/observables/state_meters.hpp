#pragma once

#include <span>
#include <vector>

#include "randdiag/basis/basis.hpp"
#include "randdiag/circuits/pauli.hpp"

// What is measured in a state of the whole space, which is given on the support of a basis. In a
// sector, the tables and the work follow that support.
namespace randdiag {

/// ⟨state|P|state⟩
class PauliMeter {
 public:
  PauliMeter(const PauliString& pauli, const Basis& basis);
  [[nodiscard]] double operator()(std::span<const Complex> state) const;

 private:
  PauliString pauli_;
  Basis basis_;
  /// The position to which the string takes each one, or −1. Empty if it takes each to itself.
  std::vector<std::int32_t> partners_;
};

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
};

}  // namespace randdiag
