#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "basis/operator.hpp"
#include "basis/spectrum.hpp"

// Looks for sectors without any eigenvector. `noise` is that of the operator, relative to its norm.
// Calls that take an operator are collective, with the result on every rank.
namespace randdiag {

/// What a search's moves and probes take for each state, and the eigenvalues with their places.
inline constexpr double search_bytes_for_each_state = 700;

/// That level statistics need in one sector.
inline constexpr Index fewest_levels = 3;

/// The largest coupling that leaves the levels of different sectors independent, as a part of their
/// spacing; and how many times more still lowers the gap ratio.
inline constexpr double weak_coupling = 0.03;
inline constexpr double crossover_width = 10;

/// About the leak of that coupling, which is leak/√n, relative to the spread of n eigenvalues.
inline double weak_leak(Index n) {
  return std::min(1e-2, 2 * M_PI * weak_coupling / std::sqrt(static_cast<double>(n)));
}

/// What an operator conserves, or nearly does, beyond some sectors.
struct Law {
  std::string words;
  /// In the operator's units; 0 if it is only rounding.
  double leak = 0;
  /// 'X' or 'Y', if turning the spins from that axis to Z would give it blocks.
  std::optional<char> axis;

  [[nodiscard]] std::string warning() const;
};

/// An estimate of the eigenvalues' root mean square distance from their mean.
double spread_of(const Operator& a);

/// One sector of an operator's basis.
struct SectorPart : PartFacts {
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
  ~Partition();
  Partition(const Partition&) = delete;
  Partition& operator=(const Partition&) = delete;

  [[nodiscard]] const std::vector<SectorPart>& parts() const { return parts_; }
  [[nodiscard]] std::vector<SectorName> names() const;
  /// Whether there are several, of which one has enough levels for statistics.
  [[nodiscard]] bool splits_levels() const;
  /// Whether all that it uses holds to rounding; and if not, the leak in the operator's units.
  [[nodiscard]] bool is_exact() const { return leak() == 0; }
  [[nodiscard]] double leak() const;
  /// The numbers of those that mirror none, the largest first; and their facts.
  [[nodiscard]] std::vector<Index> originals() const;
  [[nodiscard]] std::vector<PartFacts> facts_of_originals() const;

  /// Of a symmetry that it saw, but cannot resolve.
  [[nodiscard]] std::optional<std::string> warning() const;

  /// The laws of the same `a` that it does not use: a total spin, and what is broken by up to
  /// crossover_width times a weak leak. One with an axis comes first. Collective.
  [[nodiscard]] std::vector<Law> laws_left(const Operator& a) const;

  /// Its outer space is the operator's basis. That of a mirror is in the order of its original's.
  /// Not collective.
  [[nodiscard]] Sector sector(Index part) const;

 private:
  class Details;
  std::unique_ptr<Details> details_;
  std::vector<SectorPart> parts_;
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

}  // namespace randdiag
