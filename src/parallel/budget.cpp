#include "parallel/budget.hpp"

#include <algorithm>
#include <cmath>

#include "core/messages.hpp"
#include "core/text.hpp"
#include "parallel/memory.hpp"

namespace randdiag {

double MemoryBudget::per_rank() const {
  const FreeMemory available = free_memory();
  const int sharing = ranks_.node().size();
  const double mine =
      std::min({available.node / sharing, available.cgroup / sharing, available.process,
                node_bytes_.value_or(HUGE_VAL) / sharing - overhead_});
  return -ranks_.max(-mine);
}

void MemoryBudget::require(double bytes, std::string_view what) const {
  if (node_bytes_) {
    const double needed = ranks_.max(ranks_.node().sum(bytes + overhead_));
    if (needed > *node_bytes_) {
      throw Error{Failure::resources,
                  fmt::format("{} needs {} of memory on a node, but ⟦memory⟧ allows only {}; raise "
                              "it, or use more nodes or a smaller matrix",
                              what, format_bytes(needed), format_bytes(*node_bytes_))};
    }
  }
  require_memory(ranks_, bytes, what);
}

}  // namespace randdiag
