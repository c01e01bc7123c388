#pragma once

#include <algorithm>
#include <vector>

#include "circuits/gate.hpp"

namespace randdiag {

/// Up to here a dense gate is cheaper than a series of the shortest useful length.
inline constexpr int widest_evolution_gate = 6;

/// Past this dimension, fusing costs more than it saves on small chains.
inline constexpr Index largest_fused_gate = 16;

/// Appends make(gate) to `steps`, fused with the gates that can be brought next to it, past those
/// on other sites. A step points to something with support() and gate(), as a TileOperation has.
template <class Step, class Make>
void append_fused(std::vector<Step>& steps, Gate gate, const Make& make) {
  // A longer search would make a deep circuit's set-up quadratic.
  constexpr Index furthest_fusion = 256;
  const auto is_within = [](Index inner, Index outer) { return (inner & ~outer) == 0; };
  const auto can_fuse = [](const auto& step) {
    return step.gate() != nullptr && step.gate()->dimension() <= largest_fused_gate;
  };

  Step added = make(std::move(gate));
  const Index support = added->support();
  Index blocked = can_fuse(*added) ? 0 : support;
  const Index earliest = std::max<Index>(0, std::ssize(steps) - furthest_fusion);
  for (Index k = std::ssize(steps) - 1; k >= earliest && !is_within(support, blocked); --k) {
    const auto& earlier = *steps[k];
    if (can_fuse(earlier) && is_within(earlier.support(), support & ~blocked)) {
      added = make(compose(*added->gate(), *earlier.gate()));
      steps.erase(steps.begin() + k);
    } else if (can_fuse(earlier) && is_within(support, earlier.support() & ~blocked)) {
      steps[k] = make(compose(*added->gate(), *earlier.gate()));
      return;
    } else {
      blocked |= earlier.support();
    }
  }
  steps.push_back(std::move(added));
}

}  // namespace randdiag
