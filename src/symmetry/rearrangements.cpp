#include "symmetry/rearrangements.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "symmetry/constraints.hpp"

namespace randdiag::symmetry {
namespace {

/// Requires levels that read the same from both ends.
Index reflected(Index state, const std::vector<int>& levels) {
  Index result = 0;
  for (const int count : levels) {
    result = result * count + state % count;
    state /= count;
  }
  return result;
}

void add_translations(const Basis& chain, std::vector<Rearrangement>& all) {
  const std::vector<int>& levels = chain.dimensions();
  const int sites = chain.sites().value_or(0);
  for (int cell = 1; cell <= sites; ++cell) {
    if (sites % cell != 0 || !std::equal(levels.begin() + cell, levels.end(), levels.begin())) {
      continue;
    }
    const Index rest = chain.stride(cell - 1);
    const Index last_cell = chain.whole_size() / rest;
    all.push_back(
        {.name = "momentum",
         .words = "the translation by " + counted(cell, "site"),
         .image = [=](Index state) { return state % last_cell * rest + state / last_cell; },
         .order = sites / cell,
         .cell = cell});
  }
}

}  // namespace

std::string Rearrangement::condition(int number) const {
  if (cell == 0) return fmt::format("{}={}", name, number == 0 ? 1 : -1);
  return fmt::format("{}={}{}", name, number, cell > 1 ? fmt::format(",cell={}", cell) : "");
}

std::vector<Rearrangement> rearrangements_of(const Basis& basis) {
  std::vector<Rearrangement> all;
  add_translations(basis, all);
  const std::vector<int>& levels = basis.dimensions();
  const Index last = basis.whole_size() - 1;
  const bool reflects = basis.sites() && std::equal(levels.begin(), levels.end(), levels.rbegin());
  if (reflects) {
    all.push_back({"reflection", "the reflection of the chain",
                   [=](Index state) { return reflected(state, levels); }});
  }
  const auto flipped = [=](Index state) { return last - state; };
  all.push_back(
      {"flip", basis.is_spins() ? "the spin flip X...X" : "the flip of the basis", flipped});
  // A plain basis counts as one large spin.
  const Index filling = basis.sites() ? full_filling(basis) : last;
  all.push_back({"y-flip",
                 basis.is_spins() ? "the spin flip Y...Y" : "the flip with alternating signs",
                 flipped, [=](Index state) {
                   return filling + 2 * (basis.sites() ? particles_in(state, basis) : state);
                 }});
  if (reflects) {
    all.push_back({"flip-reflection", "the reflection times the spin flip",
                   [=](Index state) { return last - reflected(state, levels); }});
  }
  return all;
}

}  // namespace randdiag::symmetry
