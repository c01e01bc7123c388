#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "solver/sectors/schedule.hpp"

namespace randdiag::workflow {

/// What is known of a matrix file, model or drive before it is read or built.
struct SourceFacts : solver::sectors::PartitionedFacts {
  double period = 1;
  std::string label;     ///< For people.
  std::string identity;  ///< A JSON object that describes it.
  /// Every file that is read, so that no output replaces one.
  std::vector<std::filesystem::path> inputs;
  /// Whether it comes with its sites.
  bool has_sites = false;
  /// As in ModelFacts.
  std::optional<double> integration_error;
  std::vector<int> oscillators;
};

}  // namespace randdiag::workflow
