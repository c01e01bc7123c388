#include <fmt/format.h>

#include <algorithm>

#include "randdiag/symmetry/search.hpp"
#include "symmetry/findings.hpp"

namespace randdiag {

std::optional<std::string> unresolvable_symmetry(const Findings& found) {
  if (found.hidden_translation) {
    return fmt::format(
        "the sector mixes the momenta of {}, whose levels are independent; leave the reflection "
        "out of ⟦sector⟧ and add all, or give it a momentum of 0",
        found.hidden_translation->words);
  }
  if (!found.near_miss) return std::nullopt;
  return fmt::format(
      "the matrix commutes with {} to {:.0e}, which is too inexact for a sector, yet leaves its "
      "sectors' levels independent; make the input symmetric to rounding",
      found.near_miss->first.words, found.near_miss->second);
}

std::optional<std::string> symmetry_warning(const Operator& a, double noise, Spoilt spoilt) {
  if (!spoilt.levels && !spoilt.vectors) return std::nullopt;
  const Findings found{a, noise};
  if (found.hidden_translation) return unresolvable_symmetry(found);
  std::string facts;
  std::string example;
  const auto add = [&](const std::string& fact, const std::string& condition) {
    if (!facts.empty()) facts += ", and ";
    facts += fact;
    if (example.empty() && !condition.starts_with("block=")) example = condition;
  };
  if (found.blocks.size() > 1) {
    const auto largest = std::ranges::max_element(found.blocks, {}, std::ranges::size);
    add(fmt::format("falls into {} blocks (the largest has {} of {} states)", found.blocks.size(),
                    largest->size(), a.size()),
        found.block_labels()[largest - found.blocks.begin()]);
  }
  bool translates = false;
  for (std::size_t k = 0; k < found.moves.size(); ++k) {
    const Rearrangement& kind = found.moves[k].kind;
    if (!std::ranges::all_of(found.images[k], [](const auto& one) { return one.has_value(); })) {
      continue;
    }
    // The longer translations follow from the shortest.
    if (kind.cell > 0 && std::exchange(translates, true)) continue;
    add("commutes with " + kind.words, kind.condition(0));
  }
  if (facts.empty()) return unresolvable_symmetry(found);

  const Sector* const sector = a.basis().sector();
  const std::string flag = "⟦sector⟧ " + (sector != nullptr ? sector->label + "," : "");
  return fmt::format(
      "the {} {}: {}; solve with {}all{}", sector != nullptr ? "sector" : "matrix", facts,
      spoilt.levels ? "level statistics mean nothing across symmetry sectors"
                    : "what is measured in the eigenvectors is averaged over symmetry sectors",
      flag, example.empty() ? "" : fmt::format(", or take one, as with {}{}", flag, example));
}

}  // namespace randdiag
