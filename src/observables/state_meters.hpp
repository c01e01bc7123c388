#pragma once

#include <span>
#include <vector>

#include "basis/basis.hpp"

// What is measured in a state of the whole space, which is given on the support of a basis. In a
// sector, the tables and the work follow that support.
namespace randdiag::observables {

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

}  // namespace randdiag::observables
