#pragma once

#include "solver/filter/task.hpp"

namespace randdiag::filter {

struct Survey {
  /// Its last bits may differ between ranks.
  Density density;
  /// False if it is too high where it counts.
  bool is_resolved = false;
  Index applications = 0;
};

/// From a short series, which is longer as the spectrum is more crowded. Collective.
Survey survey_density(const Task& task);

}  // namespace randdiag::filter
