#include "basis/stepper.hpp"

#include <vector>

namespace randdiag::basis {

void Stepper::step_and_multiply(std::span<StateRow> states, parallel::ThreadPool& pool,
                                std::span<LaneProducts> products) {
  const auto times_states = [&](std::span<const StateRow> left) {
    LaneProducts sums{};
    for (std::size_t row = 0; row < states.size(); ++row) {
      for (std::size_t k = 0; k < sums.size(); ++k) {
        sums[k] += left[row].lanes[k % StateRow::width] * states[row].lanes[k / StateRow::width];
      }
    }
    return sums;
  };
  for (std::size_t k = 0; k < products.size(); k += 2) {
    const std::vector<StateRow> before{states.begin(), states.end()};
    step(states, pool, visit_nothing);
    products[k] = times_states(before);
    products[k + 1] = times_states(states);
  }
}

}  // namespace randdiag::basis
