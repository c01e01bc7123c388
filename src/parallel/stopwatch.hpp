#pragma once

#include <chrono>

#include "parallel/communicator.hpp"

namespace randdiag::parallel {

/// Wall time since construction.
class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }
  /// The time on the slowest rank. Collective.
  [[nodiscard]] double slowest(const Communicator& ranks) const { return ranks.max(seconds()); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

}  // namespace randdiag::parallel
