#include <fmt/format.h>

#include <algorithm>

#include "basis/probing.hpp"
#include "symmetry/findings.hpp"
#include "symmetry/search.hpp"

namespace randdiag::symmetry {
namespace {

/// The smallest blocks are not searched for a weakly broken move.
bool commutes_everywhere(const Findings& found, std::size_t move) {
  bool commutes = false;
  for (std::size_t k = 0; k < found.blocks.size(); ++k) {
    if (found.images[move][k]) {
      commutes = true;
    } else if (found.leak == 0 || std::ssize(found.blocks[k]) >= fewest_levels) {
      return false;
    }
  }
  return commutes;
}

/// Empty if it has no symmetry.
std::string words_on_symmetries(const Operator& a, double noise, Spoilt spoilt) {
  const Findings found{a, noise, HUGE_VAL};
  if (found.hidden_translation) return unresolvable_symmetry(found).value();
  std::string facts;
  std::string example;
  const auto add = [&](const std::string& fact, const std::string& condition) {
    if (!facts.empty()) facts += ", and ";
    facts += fact;
    if (example.empty() && !condition.starts_with("block=")) example = condition;
  };
  if (found.blocks.size() > 1) {
    const std::vector<Index>& largest = found.largest_block();
    add(fmt::format("falls into {} blocks (the largest has {} of {} states)", found.blocks.size(),
                    largest.size(), a.size()),
        found.block_labels()[&largest - found.blocks.data()]);
  }
  bool translates = false;
  for (std::size_t k = 0; k < found.moves.size(); ++k) {
    const Rearrangement& kind = found.moves[k].kind;
    if (!commutes_everywhere(found, k)) continue;
    // The longer translations follow from the shortest.
    if (kind.cell > 0 && std::exchange(translates, true)) continue;
    add("commutes with " + kind.words, kind.condition(0));
  }
  if (facts.empty()) return "";
  if (found.leak > 0) facts += fmt::format(", but for a leak of {:.0e}", found.leak);
  const char* const outcome =
      spoilt.levels    ? "level statistics mean nothing across symmetry sectors"
      : spoilt.vectors ? "what is measured in the eigenvectors is averaged over symmetry sectors"
                       : "the gap ratio is pooled over the smaller sectors within it";

  const Sector* const sector = a.basis().sector();
  const std::string flag = "⟦sector⟧ " + (sector != nullptr ? sector->label + "," : "");
  return fmt::format(
      "the {} {}: {}; solve with {}all{}", sector != nullptr ? "sector" : "matrix", facts, outcome,
      flag, example.empty() ? "" : fmt::format(", or take one, as with {}{}", flag, example));
}

}  // namespace

std::optional<std::string> unresolvable_symmetry(const Findings& found) {
  if (!found.hidden_translation) return std::nullopt;
  return fmt::format(
      "the sector mixes the momenta of {}, whose levels are independent; leave the reflection out "
      "of ⟦sector⟧ and add all, or give it a momentum of 0",
      found.hidden_translation->words);
}

std::optional<std::string> symmetry_warning(const Operator& a, double noise, Spoilt spoilt) {
  if (!spoilt.levels && !spoilt.vectors && !spoilt.choice) return std::nullopt;
  std::string words = basis::probe_on_root(
      a, [&](const Operator& own) { return words_on_symmetries(own, noise, spoilt); });
  if (words.empty()) return std::nullopt;
  return words;
}

}  // namespace randdiag::symmetry
