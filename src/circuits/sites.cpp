#include "circuits/sites.hpp"

#include <fmt/format.h>

#include "randdiag/core/error.hpp"

namespace randdiag {

void require_distinct_sites(std::span<const int> chosen, int sites) {
  Index seen = 0;
  for (const int site : chosen) {
    if (site < 0 || site >= sites) {
      throw Error{
          Failure::bad_input,
          fmt::format("site {} is not on the chain, whose sites are 0 to {}", site, sites - 1)};
    }
    if ((seen & bit_of(site, sites)) != 0) {
      throw Error{Failure::bad_input, fmt::format("site {} is named twice", site)};
    }
    seen |= bit_of(site, sites);
  }
}

}  // namespace randdiag
