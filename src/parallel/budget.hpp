#pragma once

#include <optional>
#include <string_view>

#include "parallel/communicator.hpp"

namespace randdiag {

/// The memory that some ranks may take: what is free, within the user's own limit if there is one.
/// Every call but the constructor is collective.
class MemoryBudget {
 public:
  /// The ranks of one node may use `node_bytes` together, of which each has `overhead` in use.
  explicit MemoryBudget(Communicator ranks, std::optional<double> node_bytes = {},
                        double overhead = 0)
      : ranks_{std::move(ranks)}, node_bytes_{node_bytes}, overhead_{overhead} {}

  /// What every rank can allocate at the same time.
  [[nodiscard]] double per_rank() const;
  /// As require_memory.
  void require(double bytes, std::string_view what) const;

 private:
  Communicator ranks_;
  std::optional<double> node_bytes_;
  double overhead_;
};

}  // namespace randdiag
