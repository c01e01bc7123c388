#include "circuits/split_evolution.hpp"

#include <algorithm>

#include "circuits/confined_kernels.hpp"
#include "circuits/fusion.hpp"
#include "circuits/whole_rows.hpp"

namespace randdiag {
namespace {

/// The smallest sets of sites that no term straddles.
std::vector<Index> linked_sites(const Hamiltonian& hamiltonian) {
  std::vector<Index> sets;
  const auto link = [&](Index mask) {
    Index joined = mask;
    for (const Index set : sets) joined |= (set & mask) != 0 ? set : 0;
    std::erase_if(sets, [&](Index set) { return (set & ~joined) == 0 && (set != 0 || mask == 0); });
    sets.push_back(joined);
  };
  for (const PauliTerm& term : hamiltonian.paulis) link(site_mask(term.pauli));
  for (const Product& term : hamiltonian.products) link(site_mask(term));
  return sets;
}

/// Adds the terms that lie on one of those `sites`. The identity lies on the empty set.
void add_terms_on(Index sites, const Hamiltonian& from, Hamiltonian& to) {
  const auto is_on = [&](Index mask) { return mask == sites || (mask & sites) != 0; };
  for (const PauliTerm& term : from.paulis) {
    if (is_on(site_mask(term.pauli))) to.paulis.push_back(term);
  }
  for (const Product& term : from.products) {
    if (is_on(site_mask(term))) to.products.push_back(term);
  }
}

Gate local_hamiltonian(const Hamiltonian& hamiltonian, const Basis& chain) {
  const Index mask = site_mask(hamiltonian);
  std::vector<int> sites;
  std::vector<int> levels;
  for (int site = 0; site < chain.sites().value(); ++site) {
    if ((mask >> site & 1) == 0) continue;
    sites.push_back(site);
    levels.push_back(chain.dimensions()[site]);
  }
  Gate gate{sites, levels};
  const std::vector<Index> states = states_on(mask, chain);
  WholeRows rows{hamiltonian, chain};
  for (Index i = 0; i < gate.dimension(); ++i) {
    const WholeRows::Row row = rows[states[i]];
    gate.matrix()(i, i) = static_cast<double>(row.diagonal);
    for (const auto& [column, entry] : row.hops) {
      gate.matrix()(i, std::ranges::lower_bound(states, column) - states.begin()) += entry;
    }
  }
  return gate;
}

}  // namespace

Index site_mask(const Hamiltonian& hamiltonian) {
  Index mask = hamiltonian.files.empty() ? 0 : ~Index{0};
  for (const PauliTerm& term : hamiltonian.paulis) mask |= site_mask(term.pauli);
  for (const Product& term : hamiltonian.products) mask |= site_mask(term);
  return mask;
}

SplitEvolution split_by_sites(const SumEvolution& evolution, const Basis& chain) {
  const auto& [hamiltonian, duration] = evolution;
  if (duration == 0) return {};
  if (!hamiltonian.files.empty()) return {.others = {evolution}};
  SplitEvolution split;
  Hamiltonian diagonal;
  for (const Index sites : linked_sites(hamiltonian)) {
    Hamiltonian group;
    add_terms_on(sites, hamiltonian, group);
    if (hops_in_row(group) == 0) {
      add_terms_on(sites, hamiltonian, diagonal);
    } else {
      const bool is_small = count_on(sites, chain) <= states_of(widest_evolution_gate);
      (is_small ? split.gates : split.others).push_back({std::move(group), duration});
    }
  }
  if (!diagonal.is_empty()) split.others.push_back({std::move(diagonal), duration});
  return split;
}

Gate gate_by_blocks(const SumEvolution& evolution, const Basis& chain) {
  const Gate hermitian = local_hamiltonian(evolution.hamiltonian, chain);
  const Gate rounded = randdiag::evolution(hermitian, evolution.duration);
  Gate gate{rounded.sites(), rounded.levels()};
  for (const auto& set : connected_indices(hermitian.matrix(), 0)) {
    for (const Index j : set) {
      for (const Index i : set) gate.matrix()(i, j) = rounded.matrix()(i, j);
    }
    const Index first = set.front();
    if (set.size() == 1 && hermitian.matrix()(first, first) == 0.0) gate.matrix()(first, first) = 1;
  }
  return gate;
}

}  // namespace randdiag
