#pragma once

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag::circuits {

using Links = boost::disjoint_sets_with_storage<>;

/// The connected sets among the numbers below `count`. Each ascends, and so do their first numbers.
inline std::vector<std::vector<Index>> linked_sets(Links& links, Index count) {
  std::vector<std::vector<Index>> sets(count);
  for (Index k = 0; k < count; ++k) sets[links.find_set(k)].push_back(k);
  std::erase(sets, std::vector<Index>{});
  std::ranges::sort(sets);
  return sets;
}

}  // namespace randdiag::circuits
