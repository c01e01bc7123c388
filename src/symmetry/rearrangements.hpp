#pragma once

#include <functional>
#include <string>
#include <vector>

#include "basis/basis.hpp"

namespace randdiag::symmetry {

/// A symmetry that takes each state of the whole space to another one, times a power of i. Its
/// eigenvalue number k is exp(2πi·k/order).
struct Rearrangement {
  /// As a choice names it.
  std::string name;
  /// Such as "the reflection of the chain".
  std::string words;
  std::function<Index(Index)> image;
  /// None for a factor of 1.
  std::function<Index(Index)> power_of_i;
  int order = 2;
  /// Of a translation, the sites by which it moves; else 0.
  int cell = 0;

  /// The condition for that eigenvalue, such as "flip=-1".
  [[nodiscard]] std::string condition(int number) const;
};

/// Those that the basis has, in the order in which a search uses them. The shortest translation is
/// first.
std::vector<Rearrangement> rearrangements_of(const Basis& basis);

}  // namespace randdiag::symmetry
