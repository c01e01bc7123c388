#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "parallel/cores.hpp"

namespace randdiag::parallel {

/// For work that only some ranks have: the others of each node sleep through it, so that the busy
/// ranks' threads can run on their cores.
class SharedCores {
 public:
  /// `threads` is this rank's own count. Collective.
  SharedCores(Communicator ranks, bool has_work, int threads);

  /// A place for each thread that this rank may run: its own first, then those of idle ranks.
  [[nodiscard]] const std::vector<Processors>& places() const { return places_; }

  /// As Communicator::agree. `work` runs on the ranks that have some.
  void run(const std::function<void()>& work) const;

 private:
  Communicator ranks_;
  Communicator node_;
  bool has_work_;
  /// The rank of the node that uses this one's cores, and those whose cores this one uses.
  std::optional<int> user_;
  std::vector<int> sleepers_;
  std::vector<Processors> places_;
};

}  // namespace randdiag::parallel
