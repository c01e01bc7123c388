#pragma once

#include <map>
#include <string>

#include "basis/basis.hpp"
#include "core/given.hpp"

// The sectors that users name (docs/sectors.md). Nothing here is collective.
namespace randdiag::symmetry {

struct SectorChoice {
  /// The value of each name that was given.
  std::map<std::string, Index, std::less<>> conditions;
  /// Whether the space that they leave is to be solved sector by sector.
  bool all = false;
  /// Whether the gap ratio is to be taken across any sectors of that space.
  bool none = false;

  /// From text such as "magnetization=0,all". Throws Failure::bad_input.
  static SectorChoice read(const Given& given);

  /// Whether it changes what is solved, or how.
  [[nodiscard]] bool is_given() const { return all || !conditions.empty(); }
  /// The conditions, in one order however they were given.
  [[nodiscard]] std::string label() const;
  /// The same, with `all`.
  [[nodiscard]] std::string text() const;
};

/// The names that a choice takes.
std::vector<std::string> symmetry_names();

/// About the most memory that sector_basis takes. Cheap at any size. Throws as that does, where it
/// can tell, and Failure::resources past the limit of states.
double sector_basis_bytes(const Basis& whole, const SectorChoice& choice);

/// The part of `whole` in which the conditions hold; `whole` if there are none. A plain basis is
/// taken for spins if it can be. Throws Failure::bad_input if they do not suit the basis, do not
/// commute, or leave nothing.
Basis sector_basis(const Basis& whole, const SectorChoice& choice);

}  // namespace randdiag::symmetry
