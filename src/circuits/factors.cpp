#include "circuits/factors.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "circuits/bits.hpp"
#include "circuits/fusion.hpp"
#include "circuits/linked_sets.hpp"
#include "circuits/whole_rows.hpp"
#include "core/messages.hpp"

namespace randdiag::circuits {
namespace {

// Up to so many states, a dense gate is cheaper than a series of the shortest useful length.
constexpr double largest_evolution_gate = 64;

/// Two strings that do not commute are also linked through generators: at most 2L strings whose
/// products give all. So no other pair is tried. Elimination over bits finds them.
void link_noncommuting(const PauliSum& terms, Links& links) {
  using Bits = std::array<Index, 2>;
  std::vector<Bits> reduced;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    Bits bits{terms[k].pauli.flips(), terms[k].pauli.signs()};
    for (const Bits& row : reduced) bits = std::min(bits, Bits{bits[0] ^ row[0], bits[1] ^ row[1]});
    if (bits == Bits{}) continue;
    reduced.push_back(bits);
    for (std::size_t other = 0; other < terms.size(); ++other) {
      if (!terms[other].pauli.commutes_with(terms[k].pauli)) links.union_set(other, k);
    }
  }
}

void link_equal_flips(const PauliSum& terms, Links& links) {
  std::map<Index, std::size_t> first_with;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (terms[k].pauli.is_diagonal()) continue;
    links.union_set(k, first_with.try_emplace(terms[k].pauli.flips(), k).first->second);
  }
}

/// Links each product with all terms that share a site with it. Products come after the strings.
void link_products(const PauliSum& paulis, const std::vector<Product>& products, Links& links) {
  std::map<int, std::size_t> first_on;
  for (std::size_t k = paulis.size(); k < paulis.size() + products.size(); ++k) {
    for (const SiteFactor& factor : products[k - paulis.size()].factors) {
      links.union_set(k, first_on.try_emplace(factor.site, k).first->second);
    }
  }
  for (const auto& [site, product] : first_on) {
    for (std::size_t k = 0; k < paulis.size(); ++k) {
      if (paulis[k].pauli.letter(site) != 'I') links.union_set(k, product);
    }
  }
}

bool is_one_string(const Hamiltonian& terms) {
  return terms.paulis.size() == 1 && terms.has_paulis_alone();
}

/// The matrix of some terms, on their own sites.
Gate local_matrix(const Hamiltonian& terms, const Basis& chain) {
  Gate gate{sites_in(site_mask(terms), chain), chain};
  const std::vector<Index> states = states_on(gate.sites(), chain);
  WholeRows rows{terms, chain};
  for (Index i = 0; i < gate.dimension(); ++i) {
    const WholeRows::Row row = rows[states[i]];
    gate.matrix()(i, i) = static_cast<double>(row.diagonal);
    for (const auto& [column, entry] : row.hops) {
      gate.matrix()(i, std::ranges::lower_bound(states, column) - states.begin()) += entry;
    }
  }
  return gate;
}

/// One string needs no eigensolver: its evolution is cos − i·sin·P.
Gate evolution_gate(const Hamiltonian& terms, double time, const Basis& chain) {
  if (!is_one_string(terms)) return evolution(local_matrix(terms, chain), time);
  const auto& [pauli, coefficient] = terms.paulis.front();
  const long double angle = static_cast<long double>(coefficient) * time;
  Gate gate = local_matrix({{{pauli, static_cast<double>(std::sin(angle))}}}, chain);
  for (Index j = 0; j < gate.dimension(); ++j) {
    for (Complex& entry : gate.matrix().column(j)) entry = {entry.imag(), -entry.real()};
    gate.matrix()(j, j) = static_cast<double>(std::cos(angle));
  }
  return gate;
}

Gate placed(const Gate& gate, const std::vector<int>& sites, const Basis& chain) {
  require_distinct_sites(sites, chain.sites().value_or(0));
  for (std::size_t k = 0; k < sites.size(); ++k) {
    const int levels = chain.dimensions()[sites[k]];
    if (levels == gate.levels()[k]) continue;
    reject("site {} has {} levels, and the gate is for {}", sites[k], levels, gate.levels()[k]);
  }
  return gate.moved_to(sites);
}

}  // namespace

std::vector<Hamiltonian> commuting_groups(const Hamiltonian& hamiltonian, SplitFor space) {
  if (!hamiltonian.files.empty()) return {hamiltonian};
  PauliSum paulis = hamiltonian.paulis;
  std::erase_if(paulis, [](const PauliTerm& term) { return term.coefficient == 0; });
  const Index strings = std::ssize(paulis);
  const Index count = strings + std::ssize(hamiltonian.products);
  Links links(count);
  link_noncommuting(paulis, links);
  if (space == SplitFor::sector) link_equal_flips(paulis, links);
  link_products(paulis, hamiltonian.products, links);
  std::vector<Hamiltonian> groups;
  for (const std::vector<Index>& set : linked_sets(links, count)) {
    Hamiltonian& group = groups.emplace_back();
    for (const Index k : set) {
      if (k < strings) group.paulis.push_back(paulis[k]);
      if (k >= strings) group.products.push_back(hamiltonian.products[k - strings]);
    }
  }
  return groups;
}

std::vector<CommutingPart> commuting_parts(const Evolution& step, const Basis& chain,
                                           SplitFor space) {
  using Way = CommutingPart::Way;
  if (step.duration == 0) return {};
  std::vector<CommutingPart> parts;
  Hamiltonian diagonal;
  for (Hamiltonian& group : commuting_groups(step.hamiltonian, space)) {
    const SiteMask sites = site_mask(group);
    if (hops_in_row(group) == 0) {
      diagonal.add(group);
    } else if (space == SplitFor::whole_space && is_one_string(group) && count_bits(sites) > 2) {
      parts.push_back({std::move(group), Way::rotation});
    } else {
      const bool is_small = group.files.empty() && count_on(sites, chain) <= largest_evolution_gate;
      parts.push_back({std::move(group), is_small ? Way::gate : Way::series});
    }
  }
  if (!diagonal.is_empty()) parts.push_back({std::move(diagonal), Way::phases});
  return parts;
}

std::vector<Factor> factors_of(std::span<const Step> steps, const Basis& chain, SplitFor space) {
  std::vector<Factor> factors;
  for (const Step& step : steps) {
    if (const auto* layer = std::get_if<GateLayer>(&step)) {
      const Gate gate = nearest_unitary(layer->gate);
      for (const auto& place : layer->places) append_fused(factors, placed(gate, place, chain));
    } else if (const auto* constant = std::get_if<Evolution>(&step)) {
      for (auto& [terms, way] : commuting_parts(*constant, chain, space)) {
        if (way == CommutingPart::Way::gate) {
          append_fused(factors, evolution_gate(terms, constant->duration, chain));
        } else {
          factors.emplace_back(Evolution{std::move(terms), constant->duration});
        }
      }
    } else {
      factors.emplace_back(std::get<DrivenEvolution>(step));
    }
  }
  return factors;
}

}  // namespace randdiag::circuits
