#pragma once

#include <vector>

#include "models/drive_definition.hpp"
#include "models/steps.hpp"

namespace randdiag {

struct DriveRealization {
  /// One for each step of the file.
  std::vector<Step> steps;
  double period = 1;
  /// Whether anything was drawn from a distribution of some width.
  bool random = false;
};

/// Evaluates, draws and repeats, for the sites and parameters of `facts`. Cheap at any size, and
/// not collective. Throws Failure::bad_input, with the step and key.
DriveRealization realize(const DriveDefinition& drive, const ModelFacts& facts, RandomKey key);

}  // namespace randdiag
