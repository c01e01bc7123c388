#include "circuits/confinement.hpp"

#include <algorithm>
#include <set>

#include "circuits/factors.hpp"
#include "circuits/hamiltonian_block.hpp"

namespace randdiag::circuits {
namespace {

void reach_by(const Factor& factor, const Basis& chain, std::span<const Index> from,
              const std::function<void(Index)>& visit) {
  if (const auto* gate = std::get_if<Gate>(&factor)) return reach(*gate, chain, from, visit);
  if (const auto* constant = std::get_if<Evolution>(&factor)) {
    return reach(constant->hamiltonian, chain, from, visit);
  }
  for (const auto& part : std::get<DrivenEvolution>(factor).parts) reach(part, chain, from, visit);
}

/// The ascending `states` with all that the factors reach, if those are at most `most`.
std::optional<std::vector<Index>> closure(std::span<const Factor> factors, const Basis& chain,
                                          std::vector<Index> states, Index most) {
  std::set<Index> added;
  const auto count = [&] { return std::ssize(states) + std::ssize(added); };
  for (std::vector<Index> latest = states; !latest.empty();) {
    const std::vector<Index> from = std::exchange(latest, {});
    for (const Factor& factor : factors) {
      reach_by(factor, chain, from, [&](Index state) {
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

}  // namespace

std::optional<CompiledCircuit> Confinement::to(const Sector& sector, Index present_size) const {
  const Index support = std::ssize(sector.states);
  if (!sector.is_plain() && whole_.cost.if_symmetric * static_cast<double>(sector.size) <
                                whole_.cost.per_entry * static_cast<double>(support)) {
    // That cost is finite only if all steps are evolutions. Their parts need not be symmetric.
    std::vector<Factor> steps;
    for (const Step& step : schedule_.steps) {
      const auto* constant = std::get_if<Evolution>(&step);
      steps.push_back(constant != nullptr ? Factor{*constant} : std::get<DrivenEvolution>(step));
    }
    if (auto confined = compiled(steps, sector)) return confined;
  }

  // The kernels for a whole chain need no tables, and are about twice as fast for each row.
  const Index most = std::min(present_size / 20 * 9, support + most_passed_states(support));
  if (support > most) return std::nullopt;
  std::call_once(has_factors_, [&] {
    factors_ = factors_of(schedule_.steps, schedule_.basis, SplitFor::sector);
  });
  if (auto confined = compiled(factors_, Sector::of_states(sector.states))) return confined;
  auto reached = closure(factors_, schedule_.basis, sector.states, most);
  return reached ? compiled(factors_, Sector::of_states(std::move(*reached))) : std::nullopt;
}

std::optional<CompiledCircuit> Confinement::compiled(std::span<const Factor> factors,
                                                     Sector sector) const {
  const double own_bytes = Sector::bytes_for_each_state * static_cast<double>(sector.states.size());
  OperatorFacts facts{.basis = schedule_.basis.within(std::move(sector)),
                      .kind = basis::OperatorKind::unitary,
                      .rounding = whole_.rounding,
                      .cost = {.per_entry = 0,
                               .if_symmetric = whole_.cost.if_symmetric,
                               .applies_directly = true,
                               .steps_in_threads = true},
                      .memory = {.table_bytes = own_bytes}};
  std::optional<Circuit> circuit = Circuit::of(factors, facts.basis);
  if (!circuit) return std::nullopt;
  for (const CompiledFactor& factor : circuit->factors()) {
    facts.cost.per_entry += factor.cost;
    facts.memory.table_bytes += factor.table_bytes;
    facts.memory.stepper_bytes = std::max(facts.memory.stepper_bytes, factor.stepper_bytes);
  }
  return CompiledCircuit{facts, std::move(*circuit)};
}

}  // namespace randdiag::circuits
