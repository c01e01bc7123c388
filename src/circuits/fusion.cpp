#include "circuits/fusion.hpp"

#include <algorithm>
#include <utility>

#include "circuits/bits.hpp"

namespace randdiag::circuits {
namespace {

// Past this dimension, fusing costs more than it saves on small chains.
constexpr Index largest_fused_gate = 16;
// A longer search would make a deep circuit's set-up quadratic.
constexpr Index furthest_fusion = 256;

bool is_within(SiteMask inner, SiteMask outer) { return (inner & ~outer) == 0; }

SiteMask sites_acted_on(const Factor& factor) {
  if (const auto* gate = std::get_if<Gate>(&factor)) return site_mask(gate->sites());
  const auto* evolution = std::get_if<Evolution>(&factor);
  return evolution != nullptr ? site_mask(evolution->hamiltonian) : every_site;
}

/// Whether a gate on spins changes the magnetization, and then how many entries it has.
std::pair<bool, Index> spread_of(const Gate& gate) {
  std::pair<bool, Index> spread{false, 0};
  for (Index j = 0; j < gate.dimension(); ++j) {
    for (Index i = 0; i < gate.dimension(); ++i) {
      if (gate.matrix()(i, j) == 0.0) continue;
      spread = {spread.first || count_bits(i) != count_bits(j), spread.second + 1};
    }
  }
  return spread;
}

/// The product of `run`, less those last gates on single sites that spread it: they begin the next
/// gate of an exporter. Shortens `run` to the gates that it took.
Gate narrowest_product(const std::vector<int>& sites, std::span<const Gate>& run) {
  std::size_t taken = run.size();
  while (run[taken - 1].sites().size() == 1) --taken;
  GateProduct product{Gate{sites}};
  for (const Gate& gate : run.first(taken)) product.append(gate);
  Gate narrowest = product.without_residues();
  for (std::size_t k = taken; k < run.size(); ++k) {
    product.append(run[k]);
    Gate longer = product.without_residues();
    if (spread_of(longer) > spread_of(narrowest)) continue;
    narrowest = std::move(longer);
    taken = k + 1;
  }
  run = run.first(taken);
  return nearest_unitary(narrowest);
}

}  // namespace

void append_fused(std::vector<Factor>& factors, Gate gate) {
  const SiteMask own = site_mask(gate.sites());
  SiteMask blocked = gate.dimension() <= largest_fused_gate ? 0 : own;
  const Index earliest = std::max<Index>(0, std::ssize(factors) - furthest_fusion);
  for (Index k = std::ssize(factors) - 1; k >= earliest && !is_within(own, blocked); --k) {
    const SiteMask other = sites_acted_on(factors[k]);
    Gate* const earlier = std::get_if<Gate>(&factors[k]);
    const bool can_fuse = earlier != nullptr && earlier->dimension() <= largest_fused_gate;
    if (can_fuse && is_within(other, own & ~blocked)) {
      gate = compose(gate, *earlier);
      factors.erase(factors.begin() + k);
    } else if (can_fuse && is_within(own, other & ~blocked)) {
      *earlier = compose(gate, *earlier);
      return;
    } else {
      blocked |= other;
    }
  }
  factors.emplace_back(std::move(gate));
}

std::vector<Gate> fused(std::vector<Gate> gates) {
  std::vector<Factor> factors;
  // Each gate on several sites first takes in its neighbours in the list that lie within those.
  std::size_t done = 0;
  for (std::size_t k = 0; k < gates.size(); k = std::max(k + 1, done)) {
    if (gates[k].sites().size() == 1) continue;
    const auto joins = [&](std::size_t other) {
      return gates[k].dimension() <= largest_fused_gate &&
             is_within(site_mask(gates[other].sites()), site_mask(gates[k].sites()));
    };
    std::size_t first = k;
    std::size_t end = k + 1;
    while (first > done && joins(first - 1)) --first;
    while (end < gates.size() && joins(end)) ++end;
    for (; done < first; ++done) append_fused(factors, std::move(gates[done]));
    std::span<const Gate> run = std::span{gates}.subspan(first, end - first);
    append_fused(factors,
                 run.size() == 1 ? std::move(gates[k]) : narrowest_product(gates[k].sites(), run));
    done += run.size();
  }
  for (; done < gates.size(); ++done) append_fused(factors, std::move(gates[done]));
  gates.clear();
  for (Factor& factor : factors) gates.push_back(std::get<Gate>(std::move(factor)));
  return gates;
}

}  // namespace randdiag::circuits
