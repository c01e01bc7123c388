#include "symmetry/choice.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "core/messages.hpp"
#include "core/text.hpp"
#include "matrix/columns.hpp"
#include "symmetry/constraints.hpp"
#include "symmetry/moves.hpp"

namespace randdiag::symmetry {
namespace {

constexpr double most_support = 1 << 27;
constexpr Index largest_value = Index{1} << 40;

Index read_sign(const Given& given) { return given.word({"1", "-1", "+1"}) == 1 ? -1 : 1; }
Index read_whole(const Given& given) { return given.integer(-largest_value, largest_value); }

struct SymmetryRow {
  std::string_view name;
  Index (*read)(const Given&);
  /// For one that is diagonal. The others, but for `cell`, are among the rearrangements.
  void (*constrain)(Constraints&, Index value, const Basis& chain) = nullptr;
  /// Whether it turns a momentum around.
  bool reflects = false;
};

/// In the order of a label.
constexpr std::array symmetry_rows{
    SymmetryRow{"blockade",
                [](const Given& given) {
                  return 1 + static_cast<Index>(given.word({"open", "periodic"}));
                },
                [](Constraints& all, Index value, const Basis& chain) {
                  if (!chain.is_spins()) {
                    reject("the blockade needs sites of two levels; leave it out");
                  }
                  all.blockade = static_cast<Blockade>(value);
                }},
    SymmetryRow{"magnetization", read_whole,
                [](Constraints& all, Index value, const Basis& chain) {
                  const Index twice = full_filling(chain) - value;
                  all.require_particles(twice % 2 == 0 ? twice / 2 : -1);
                }},
    SymmetryRow{"particles", read_whole,
                [](Constraints& all, Index value, const Basis&) { all.require_particles(value); }},
    SymmetryRow{"parity", read_sign,
                [](Constraints& all, Index value, const Basis&) {
                  all.parities = {value == 1, value == -1};
                }},
    SymmetryRow{"momentum", read_whole},
    SymmetryRow{"cell", [](const Given& given) { return given.size(); }},
    SymmetryRow{"reflection", read_sign, nullptr, true},
    SymmetryRow{"flip", read_sign},
    SymmetryRow{"y-flip", read_sign},
    SymmetryRow{"flip-reflection", read_sign, nullptr, true}};

std::string condition_text(std::string_view name, Index value) {
  if (name == "blockade") return value == 1 ? "blockade=open" : "blockade=periodic";
  return fmt::format("{}={}", name, value);
}

/// A choice, checked against a basis as far as that is cheap.
class FittedChoice {
 public:
  FittedChoice(const Basis& whole, const SectorChoice& choice)
      : chain_{whole.assuming_spins()}, choice_{choice} {
    for (const SymmetryRow& row : symmetry_rows) {
      const auto given = choice.conditions.find(row.name);
      if (given == choice.conditions.end() || row.name == "cell") continue;
      if (row.constrain == nullptr) {
        add_rearrangement(row, given->second);
        continue;
      }
      require_sites(row);
      row.constrain(constraints_, given->second, chain_);
      diagonal_.push_back(condition_text(row.name, given->second));
    }
    if (support() == 0) reject_as_empty();
    if (support() > most_support) {
      throw Error{Failure::resources,
                  fmt::format("it is made of {:.3g} states of the whole space, and the limit is "
                              "2^27; take fewer sites",
                              support())};
    }
  }

  [[nodiscard]] double support() const {
    return diagonal_.empty() ? static_cast<double>(chain_.size())
                             : count_states(chain_, constraints_);
  }

  [[nodiscard]] Basis basis() const {
    const Basis carrier = diagonal_.empty()
                              ? chain_
                              : chain_.within(Sector::of_states(list_states(chain_, constraints_)));
    std::vector<Move> moves;
    moves.reserve(rearranged_.size());
    std::vector<Condition> conditions;
    for (const auto& [kind, number] : rearranged_) {
      std::optional<Move> move = move_on(carrier, kind, RootsOfUnity{carrier});
      if (!move) reject_pair(kind.condition(number), listed(diagonal_));
      conditions.push_back({&moves.emplace_back(std::move(*move)), number});
    }
    Sector sector = carrier.in_whole_space(
        Eigenspaces{carrier}.of(matrix::indices_of({0, carrier.size()}), conditions));
    if (sector.size == 0) reject_as_empty();
    sector.label = choice_.label();
    return chain_.within(std::move(sector));
  }

 private:
  void require_sites(const SymmetryRow& row) const {
    if (chain_.sites()) return;
    reject(
        "{} needs sites, and a chain of spins has a size of 2^L, not {}; give ⟦local-dimension⟧, "
        "or take flip or all, which work at any size",
        row.name, chain_.size());
  }

  /// Such as " with the levels 2,3,3"; empty if all sites are alike.
  [[nodiscard]] std::string mixed_levels() const {
    const std::vector<int>& levels = chain_.dimensions();
    if (std::ranges::min(levels) == std::ranges::max(levels)) return "";
    return fmt::format(" with the levels {}", fmt::join(levels, ","));
  }

  void add_rearrangement(const SymmetryRow& row, Index value) {
    const bool is_momentum = row.name == "momentum";
    const auto given_cell = choice_.conditions.find("cell");
    const Index cell = given_cell == choice_.conditions.end() ? 1 : given_cell->second;
    const std::vector<Rearrangement> all = rearrangements_of(chain_);
    const auto kind = std::ranges::find_if(all, [&](const Rearrangement& one) {
      return one.name == row.name && (!is_momentum || one.cell == cell);
    });
    if (kind == all.end()) {
      require_sites(row);
      if (!is_momentum) {
        reject("{} needs a chain that is the same from both ends, not one{}; leave it out",
               row.name, mixed_levels());
      }
      reject("a chain of {}{} is not made of equal cells of {}; change cell",
             counted(chain_.sites().value_or(0), "site"), mixed_levels(), cell);
    }
    if (is_momentum && std::abs(value) >= kind->order) {
      reject("with {}, the momentum is from 0 to {}", counted(kind->order, "cell"),
             kind->order - 1);
    }
    const int number = is_momentum  ? narrow((value + kind->order) % kind->order)
                       : value == 1 ? 0
                                    : 1;
    for (const auto& [earlier, its_number] : rearranged_) {
      const bool turns_around =
          row.reflects && earlier.cell > 0 && 2 * its_number % earlier.order != 0;
      const bool flips_twice =
          (earlier.name == "y-flip" || (row.name == "y-flip" && earlier.name == "flip")) &&
          (chain_.sites() ? full_filling(chain_) : chain_.size() - 1) % 2 == 1;
      if (turns_around || flips_twice)
        reject_pair(kind->condition(number), earlier.condition(its_number));
    }
    rearranged_.emplace_back(*kind, number);
  }

  [[noreturn]] static void reject_pair(const std::string& one, const std::string& other) {
    reject("{} does not commute with {}, so no states have both; leave one out", one, other);
  }

  [[noreturn]] void reject_as_empty() const {
    const std::optional<int> sites = chain_.sites();
    std::string hint;
    if (choice_.conditions.contains("magnetization")) {
      hint = fmt::format(", whose magnetization is from -{0} to {0} in steps of 2",
                         full_filling(chain_));
    } else if (choice_.conditions.contains("particles")) {
      hint = fmt::format(", with room for 0 to {} particles", full_filling(chain_));
    }
    reject("it is empty for {}{}; choose other values",
           sites ? counted(*sites, "site") : fmt::format("size {}", chain_.size()), hint);
  }

  Basis chain_;
  const SectorChoice& choice_;
  Constraints constraints_;
  std::vector<std::string> diagonal_;
  /// Each with the number of its eigenvalue.
  std::vector<std::pair<Rearrangement, int>> rearranged_;
};

}  // namespace

std::vector<std::string> symmetry_names() {
  std::vector<std::string> names;
  names.reserve(symmetry_rows.size());
  for (const SymmetryRow& row : symmetry_rows) names.emplace_back(row.name);
  return names;
}

SectorChoice SectorChoice::read(const Given& given) {
  SectorChoice choice;
  for (const Given& item : given.parts(',')) {
    if (item.text == "all" || item.text == "none") {
      (item.text == "all" ? choice.all : choice.none) = true;
      if (choice.all && choice.none) reject("⟦sector⟧ has both all and none; keep one");
      continue;
    }
    const std::vector<Given> parts = item.pair('=', "NAME=VALUE, all or none, as a comma list");
    const auto* const row = std::ranges::find(symmetry_rows, parts[0].text, &SymmetryRow::name);
    if (row == symmetry_rows.end()) parts[0].refuse("the names " + listed(symmetry_names()));
    const Index value = at(row->name, [&] { return row->read(parts[1]); });
    if (!choice.conditions.emplace(row->name, value).second) {
      reject("⟦sector⟧ has {} twice; keep one", row->name);
    }
  }
  if (const auto cell = choice.conditions.find("cell"); cell != choice.conditions.end()) {
    if (!choice.conditions.contains("momentum")) reject("in ⟦sector⟧, cell needs a momentum");
    if (cell->second == 1) choice.conditions.erase(cell);
  }
  return choice;
}

std::string SectorChoice::label() const {
  std::string text;
  for (const SymmetryRow& row : symmetry_rows) {
    const auto given = conditions.find(row.name);
    if (given == conditions.end()) continue;
    if (!text.empty()) text += ',';
    text += condition_text(row.name, given->second);
  }
  return text;
}

std::string SectorChoice::text() const {
  if (!all) return label();
  return conditions.empty() ? "all" : label() + ",all";
}

double sector_basis_bytes(const Basis& whole, const SectorChoice& choice) {
  if (choice.conditions.empty()) return 0;
  return at("⟦sector⟧ " + choice.label(), [&] {
    return 6 * Sector::bytes_for_each_state * FittedChoice{whole, choice}.support();
  });
}

Basis sector_basis(const Basis& whole, const SectorChoice& choice) {
  if (choice.conditions.empty()) return whole;
  return at("⟦sector⟧ " + choice.label(), [&] { return FittedChoice{whole, choice}.basis(); });
}

}  // namespace randdiag::symmetry
