#pragma once

#include "solver/filter/design.hpp"

namespace randdiag::filter {

/// Calls visit(run, how many came before) for the pieces of `range` modulo `period`, in order.
template <class Visit>
void for_each_wrapped_run(Range range, Index period, Visit visit) {
  for (Index done = 0; done < range.size;) {
    const Index first = wrapped(range.first + done, period);
    const Range run{first, std::min(range.size - done, period - first)};
    visit(run, done);
    done += run.size;
  }
}

}  // namespace randdiag::filter
