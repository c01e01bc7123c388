#pragma once

#include <optional>
#include <string>
#include <vector>

#include "basis/operator.hpp"
#include "basis/spectrum.hpp"
#include "symmetry/findings.hpp"

// Looks for sectors without any eigenvector. `noise` is that of the operator, relative to its norm.
// Calls that take an operator are collective, with the result on every rank.
namespace randdiag::symmetry {

/// What a search's moves and probes take for each state, and the eigenvalues with their places.
inline constexpr double search_bytes_for_each_state = 700;

/// One sector of an operator's basis.
struct SectorPart : basis::PartFacts {
  /// After the label of that basis, if it has one.
  std::string label;
  /// An earlier part of which a symmetry makes this one, so that they share their eigenvalues and
  /// the entries of their eigenvectors; and what is left of that symmetry's commutator.
  std::optional<Index> mirrors;
  double mirror_leak = 0;
};

/// An operator's basis, split by its blocks and by a commuting set of the named symmetries.
class Partition {
 public:
  /// Beside what holds to rounding, it uses what is broken by a weak leak of up to `most_leak`, in
  /// the operator's units.
  Partition(const Operator& a, double noise, double most_leak = 0);
  /// Its conditions point into its own moves, so it cannot be copied.
  Partition(Partition&&) = default;
  Partition& operator=(Partition&&) = default;

  [[nodiscard]] const std::vector<SectorPart>& parts() const { return parts_; }
  [[nodiscard]] std::vector<basis::SectorName> names() const;
  /// Whether there are several, of which one has enough levels for statistics.
  [[nodiscard]] bool splits_levels() const;
  /// Whether all that it uses holds to rounding; and if not, the leak in the operator's units.
  [[nodiscard]] bool is_exact() const { return leak() == 0; }
  [[nodiscard]] double leak() const { return found_.leak; }
  /// The numbers of those that mirror none, the largest first; and their facts.
  [[nodiscard]] std::vector<Index> originals() const;
  [[nodiscard]] std::vector<basis::PartFacts> facts_of_originals() const;

  /// Of a symmetry that it saw, but cannot resolve.
  [[nodiscard]] std::optional<std::string> warning() const { return unresolvable_symmetry(found_); }

  /// The laws of the same `a` that it does not use: a total spin, and what is broken by up to
  /// crossover_width times a weak leak. One with an axis comes first. Collective.
  [[nodiscard]] std::vector<Law> laws_left(const Operator& a) const {
    return laws_beyond(found_, a);
  }

  /// Its outer space is the operator's basis. That of a mirror is in the order of its original's.
  /// Not collective.
  [[nodiscard]] Sector sector(Index part) const;

 private:
  /// Where some conditions hold within one block.
  struct Piece {
    Index block = 0;
    Index size = 0;
    std::vector<Condition> conditions;
    /// The move that makes it of the part that it mirrors.
    const Move* mirror = nullptr;
  };

  [[nodiscard]] Sector sector_of(const Piece& piece) const;
  [[nodiscard]] std::vector<Piece> pieces_of(Index block) const;
  [[nodiscard]] std::vector<Piece> split_by(const Piece& piece, const Move& move) const;
  void find_mirrors(Index original, std::vector<Complex>& state);
  [[nodiscard]] bool is_taken_into(const Sector& sector, const Move& move, const Piece& piece,
                                   std::vector<Complex>& state) const;

  Findings found_;
  RootsOfUnity roots_;
  mutable Eigenspaces eigenspaces_;
  std::vector<SectorPart> parts_;
  /// One for each part, and where those of each block are.
  std::vector<Piece> pieces_;
  std::vector<Range> pieces_in_;
};

/// What is spoilt by symmetries.
struct Spoilt {
  bool levels = false;
  bool vectors = false;
  /// The choice of a sector that was meant to be a single one.
  bool choice = false;
};

/// Says which symmetries `a` has, if any, even if they are weakly broken, and how to resolve them.
std::optional<std::string> symmetry_warning(const Operator& a, double noise, Spoilt spoilt);

}  // namespace randdiag::symmetry
