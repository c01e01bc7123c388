#include "circuits/confinement.hpp"

#include <boost/pending/disjoint_sets.hpp>
#include <map>
#include <set>

#include "circuits/bits.hpp"
#include "circuits/confined_kernels.hpp"
#include "circuits/fusion.hpp"
#include "circuits/sparse_hamiltonian.hpp"
#include "circuits/split_evolution.hpp"

namespace randdiag {
namespace {

/// Commuting groups, joined where they flip the same spins: XX and YY conserve the magnetization
/// only together. All that are diagonal come as one.
std::vector<PauliSum> conserving_groups(const PauliSum& sum) {
  const std::vector<PauliSum> groups = commuting_groups(sum);
  boost::disjoint_sets_with_storage<> linked(groups.size());
  std::map<Index, std::size_t> first_with_flips;
  for (std::size_t k = 0; k < groups.size(); ++k) {
    for (const PauliTerm& term : groups[k]) {
      if (term.pauli.is_diagonal() && groups[k].size() > 1) continue;
      linked.union_set(k, first_with_flips.try_emplace(term.pauli.flips(), k).first->second);
    }
  }
  std::vector<PauliSum> together(groups.size());
  for (std::size_t k = 0; k < groups.size(); ++k) {
    PauliSum& terms = together[linked.find_set(k)];
    terms.insert(terms.end(), groups[k].begin(), groups[k].end());
  }
  std::erase_if(together, [](const PauliSum& terms) { return terms.empty(); });
  return together;
}

}  // namespace

/// A gate, or else an evolution.
class Confinement::Factor {
 public:
  explicit Factor(Gate gate) : support_{0} {
    for (const int site : gate.sites()) support_ |= Index{1} << site;
    action_ = std::move(gate);
  }
  /// Requires an evolution that is not from a FileEvolution.
  explicit Factor(const Step& step) {
    if (const auto* evolution = std::get_if<Evolution>(&step)) {
      action_ = SumEvolution{{evolution->hamiltonian}, evolution->duration};
    } else if (const auto* driven = std::get_if<DrivenEvolution>(&step)) {
      action_ = *driven;
    } else {
      action_ = std::get<SumEvolution>(step);
    }
  }

  [[nodiscard]] const Gate* gate() const { return std::get_if<Gate>(&action_); }
  [[nodiscard]] Index support() const { return support_; }

  [[nodiscard]] std::optional<ConfinedStep> within(const Basis& basis) const {
    if (gate() != nullptr) return confined_gate(*gate(), basis);
    const auto* driven = std::get_if<DrivenEvolution>(&action_);
    return driven != nullptr ? confined_evolution(*driven, basis)
                             : confined_evolution(std::get<SumEvolution>(action_), basis);
  }

  void reach_from(std::span<const Index> states, const Basis& chain,
                  const std::function<void(Index)>& visit) const {
    if (gate() != nullptr) return reach(*gate(), chain, states, visit);
    if (const auto* sum = std::get_if<SumEvolution>(&action_)) {
      return reach(sum->hamiltonian, chain, states, visit);
    }
    for (const Hamiltonian& part : std::get<DrivenEvolution>(action_).parts) {
      reach(part, chain, states, visit);
    }
  }

 private:
  std::variant<SumEvolution, DrivenEvolution, Gate> action_;
  Index support_ = ~Index{0};
};

void Confinement::append(Gate gate) {
  append_fused(factors_, std::move(gate),
               [](Gate made) { return std::make_shared<const Factor>(std::move(made)); });
}

void Confinement::append(const Evolution& evolution) {
  if (evolution.duration == 0) return;
  for (const PauliSum& group : conserving_groups(evolution.hamiltonian)) {
    if (!is_diagonal(group) && count_bits(support_of(group)) <= widest_evolution_gate) {
      append(gate_by_blocks({{group}, evolution.duration}, schedule_.basis));
    } else {
      factors_.push_back(std::make_shared<const Factor>(Evolution{group, evolution.duration}));
    }
  }
}

void Confinement::append(const SumEvolution& evolution) {
  const SplitEvolution split = split_by_sites(evolution, schedule_.basis);
  for (const SumEvolution& part : split.gates) append(gate_by_blocks(part, schedule_.basis));
  for (const SumEvolution& part : split.others) {
    factors_.push_back(std::make_shared<const Factor>(part));
  }
}

std::optional<Confinement::Confined> Confinement::to(const Sector& sector, Index present_size) {
  const auto support = std::ssize(sector.states);
  if (!sector.is_plain() && whole_.cost.if_symmetric * static_cast<double>(sector.size) <
                                whole_.cost.per_entry * static_cast<double>(support)) {
    std::vector<std::shared_ptr<const Factor>> whole_steps;
    whole_steps.reserve(schedule_.steps.size());
    for (const Step& step : schedule_.steps) {
      whole_steps.push_back(std::make_shared<const Factor>(step));
    }
    if (auto confined = compiled(whole_steps, sector)) return confined;
  }

  // The kernels for a whole chain need no tables, and are about twice as fast for each row.
  const Index most = std::min(present_size / 20 * 9, support + most_passed_states(support));
  if (support > most) return std::nullopt;
  if (factors_.empty()) split_into_factors();
  if (auto confined = compiled(factors_, Sector::of_states(sector.states))) return confined;
  std::optional<std::vector<Index>> reached = closure(sector.states, most);
  return reached ? compiled(factors_, Sector::of_states(std::move(*reached))) : std::nullopt;
}

std::optional<std::vector<Index>> Confinement::closure(std::vector<Index> states,
                                                       Index most) const {
  std::set<Index> added;
  const auto count = [&] { return std::ssize(states) + std::ssize(added); };
  for (std::vector<Index> latest = states; !latest.empty();) {
    const std::vector<Index> from = std::exchange(latest, {});
    for (const auto& factor : factors_) {
      factor->reach_from(from, schedule_.basis, [&](Index state) {
        if (count() > most || std::ranges::binary_search(states, state)) return;
        if (added.insert(state).second) latest.push_back(state);
      });
      if (count() > most) return std::nullopt;
    }
  }
  const auto first_added = states.insert(states.end(), added.begin(), added.end());
  std::inplace_merge(states.begin(), first_added, states.end());
  return states;
}

void Confinement::split_into_factors() {
  for (const Step& step : schedule_.steps) {
    if (const auto* layer = std::get_if<GateLayer>(&step)) {
      const Gate gate = nearest_unitary(layer->gate);
      for (const std::vector<int>& place : layer->places) append(gate.moved_to(place));
    } else if (const auto* evolution = std::get_if<Evolution>(&step)) {
      append(*evolution);
    } else if (const auto* sum = std::get_if<SumEvolution>(&step)) {
      append(*sum);
    } else {
      factors_.push_back(std::make_shared<const Factor>(step));
    }
  }
}

std::optional<Confinement::Confined> Confinement::compiled(
    const std::vector<std::shared_ptr<const Factor>>& factors, Sector sector) const {
  OperatorFacts facts{.basis = schedule_.basis.within(std::move(sector)),
                      .kind = OperatorKind::unitary,
                      .cost = {.per_entry = 0, .applies_directly = true}};
  facts.cost.if_symmetric = whole_.cost.if_symmetric;
  facts.rounding = whole_.rounding;
  facts.memory.table_bytes =
      Sector::bytes_for_each_state * static_cast<double>(facts.basis.support_size());
  std::vector<SharedOperation> operations;
  for (const auto& factor : factors) {
    const std::optional<ConfinedStep> step = factor->within(facts.basis);
    if (!step) return std::nullopt;
    operations.push_back(step->operation);
    facts.cost.per_entry += step->cost;
    facts.memory.table_bytes += step->table_bytes;
    facts.memory.stepper_bytes = std::max(facts.memory.stepper_bytes, step->stepper_bytes);
  }
  return Confined{facts, {facts.basis, std::move(operations)}};
}

}  // namespace randdiag
