#include "circuits/sites.hpp"

#include "core/messages.hpp"

namespace randdiag::circuits {

void require_distinct_sites(std::span<const int> chosen, int sites) {
  SiteMask seen = 0;
  for (const int site : chosen) {
    if (site < 0 || site >= sites) {
      reject("site {} is not on the chain, whose sites are 0 to {}", site, sites - 1);
    }
    if ((seen >> site & 1) != 0) reject("site {} is named twice", site);
    seen |= SiteMask{1} << site;
  }
}

SiteMask site_mask(std::span<const int> sites) {
  SiteMask mask = 0;
  for (const int site : sites) mask |= SiteMask{1} << site;
  return mask;
}

std::vector<int> sites_in(SiteMask mask, const Basis& chain) {
  std::vector<int> sites;
  for (int site = 0; site < chain.sites().value_or(0); ++site) {
    if ((mask >> site & 1) != 0) sites.push_back(site);
  }
  return sites;
}

std::vector<Index> states_on(std::span<const int> sites, const Basis& chain) {
  std::vector<Index> states{0};
  for (auto site = sites.rbegin(); site != sites.rend(); ++site) {
    const Index count = std::ssize(states);
    const Index stride = chain.stride(*site);
    states.resize(count * chain.dimensions()[*site]);
    for (Index k = count; k < std::ssize(states); ++k) states[k] = states[k - count] + stride;
  }
  return states;
}

double count_on(SiteMask mask, const Basis& chain) {
  double count = 1;
  for (const int site : sites_in(mask, chain)) count *= chain.dimensions()[site];
  return count;
}

}  // namespace randdiag::circuits
