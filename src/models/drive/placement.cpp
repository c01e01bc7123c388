#include "models/drive/placement.hpp"

#include <algorithm>

#include "core/messages.hpp"

namespace randdiag {

std::vector<Place> places_of(const Placement& placement, const Scope& constants, int sites,
                             SameSite same_site) {
  Place first;
  at(R"("sites")", [&] {
    for (const Expression& site : placement.sites) {
      first.push_back(evaluate_whole(site, constants, 0, sites - 1));
    }
    if (same_site == SameSite::refused) require_distinct_sites(first, sites);
  });
  if (placement.repeat == Repeat::once) return {first};

  const bool is_ring = placement.repeat == Repeat::periodic;
  const int stride = at(R"("stride")", [&] {
    const int value = evaluate_whole(placement.stride, constants, 1, max_sites);
    if (is_ring && sites % value != 0)
      reject("{} does not divide a ring of {} sites", value, sites);
    return value;
  });
  std::vector<Place> places;
  const int shifts = is_ring ? sites : sites - std::ranges::max(first);
  for (int shift = 0; shift < shifts; shift += stride) {
    for (int& site : places.emplace_back(first)) site = (site + shift) % sites;
  }
  return places;
}

}  // namespace randdiag
