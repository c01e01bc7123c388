#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "parallel/threads.hpp"

namespace randdiag {

/// For work that only some ranks have: the others of each node sleep through it, and lend their
/// cores to those ranks' threads.
class CoreLoan {
 public:
  /// `threads` is this rank's own count. Collective.
  CoreLoan(Communicator ranks, bool has_work, int threads);

  /// Where each thread that this rank may run belongs: its own first, then those that it borrows.
  [[nodiscard]] const std::vector<Processors>& places() const { return places_; }

  /// As Communicator::agree. `work` runs on the ranks that have some.
  void run(const std::function<void()>& work) const;

 private:
  Communicator ranks_;
  Communicator node_;
  bool has_work_;
  /// Ranks of the node.
  std::optional<int> borrower_;
  std::vector<int> lenders_;
  std::vector<Processors> places_;
};

}  // namespace randdiag
