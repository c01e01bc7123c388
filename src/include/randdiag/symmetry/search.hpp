#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "randdiag/basis/operator.hpp"

// Looks for sectors without any eigenvector. `noise` is that of the operator, relative to its norm.
// Calls that take an operator are collective, with the result on every rank.
namespace randdiag {

/// What a search's moves and probes take for each state, and the eigenvalues with their places.
inline constexpr double search_bytes_for_each_state = 700;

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
  Partition(const Operator& a, double noise);
  ~Partition();
  Partition(const Partition&) = delete;
  Partition& operator=(const Partition&) = delete;

  [[nodiscard]] const std::vector<SectorPart>& parts() const { return parts_; }
  /// The numbers of those that mirror none, the largest first; and their facts.
  [[nodiscard]] std::vector<Index> originals() const;
  [[nodiscard]] std::vector<PartFacts> facts_of_originals() const;

  /// Of a symmetry that it saw, but cannot resolve.
  [[nodiscard]] std::optional<std::string> warning() const;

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
};

/// Says which symmetries `a` has, if any, and how to resolve them.
std::optional<std::string> symmetry_warning(const Operator& a, double noise, Spoilt spoilt);

}  // namespace randdiag
