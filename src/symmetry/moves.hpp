#pragma once

#include <optional>
#include <span>
#include <vector>

#include "symmetry/rearrangements.hpp"

namespace randdiag {

/// Every phase that symmetries give is a whole number of small turns. Sums of those are exact.
class Turns {
 public:
  explicit Turns(const Basis& basis);

  [[nodiscard]] int in_circle() const { return static_cast<int>(phases_.size()); }
  [[nodiscard]] int reduced(int turns) const {
    return (turns % in_circle() + in_circle()) % in_circle();
  }
  [[nodiscard]] Complex phase(int turns) const { return phases_[turns]; }

 private:
  std::vector<Complex> phases_;
};

/// A rearrangement on the states of a basis: it takes state k to targets[k], turned by turns[k].
struct Move {
  Rearrangement kind;
  std::vector<Index> targets;
  std::vector<int> turns;

  /// Whether it is a multiple of the identity.
  [[nodiscard]] bool is_trivial() const;
};

/// Nothing if it does not take each state of the basis to one of them.
std::optional<Move> move_on(const Basis& basis, const Rearrangement& kind, const Turns& turns);

/// One eigenvalue of a move, which it borrows.
struct Condition {
  const Move* move;
  int number;

  [[nodiscard]] int turns_in(const Turns& turns) const {
    return number * (turns.in_circle() / move->kind.order);
  }
};

/// Finds the common eigenvectors of moves. It keeps work space for a basis.
class Eigenspaces {
 public:
  explicit Eigenspaces(const Basis& basis)
      : turns_{basis}, places_(basis.size()), angles_(basis.size()) {}

  /// Among the ascending `members` of the basis, which the moves must keep among themselves.
  [[nodiscard]] Sector of(std::span<const Index> members, std::span<const Condition> conditions);

 private:
  Turns turns_;
  std::vector<Index> places_;
  std::vector<int> angles_;
};

}  // namespace randdiag
