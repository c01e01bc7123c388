#pragma once

#include <optional>
#include <span>
#include <vector>

#include "symmetry/rearrangements.hpp"

namespace randdiag::symmetry {

/// Every phase that symmetries give is a power of one root of unity. Sums of powers are exact.
class RootsOfUnity {
 public:
  explicit RootsOfUnity(const Basis& basis);

  [[nodiscard]] int order() const { return static_cast<int>(phases_.size()); }
  [[nodiscard]] int reduced(int power) const { return (power % order() + order()) % order(); }
  [[nodiscard]] Complex phase(int power) const { return phases_[power]; }

 private:
  std::vector<Complex> phases_;
};

/// A rearrangement on the states of a basis: it takes state k to targets[k], times the root to
/// the powers[k].
struct Move {
  Rearrangement kind;
  std::vector<Index> targets;
  std::vector<int> powers;

  /// Whether it is a multiple of the identity.
  [[nodiscard]] bool is_trivial() const;
};

/// Nothing if it does not take each state of the basis to one of them.
std::optional<Move> move_on(const Basis& basis, const Rearrangement& kind,
                            const RootsOfUnity& roots);

/// One eigenvalue of a move, which it borrows.
struct Condition {
  const Move* move;
  int number;

  [[nodiscard]] int power_in(const RootsOfUnity& roots) const {
    return number * (roots.order() / move->kind.order);
  }
};

/// Finds the common eigenvectors of moves. It keeps work space for a basis.
class Eigenspaces {
 public:
  explicit Eigenspaces(const Basis& basis)
      : roots_{basis}, places_(basis.size()), angles_(basis.size()) {}

  /// Among the ascending `members` of the basis, which the moves must keep among themselves.
  [[nodiscard]] Sector of(std::span<const Index> members, std::span<const Condition> conditions);

 private:
  RootsOfUnity roots_;
  std::vector<Index> places_;
  std::vector<int> angles_;
};

}  // namespace randdiag::symmetry
