#pragma once

#include <optional>
#include <vector>

#include "observables/observer.hpp"

namespace randdiag::workflow {

/// On which space the observables were taken.
struct SectorSummary {
  /// None for the whole space. For each, its own observables.
  std::vector<basis::SectorName> sectors;
  std::vector<observables::NamedNumbers> numbers;
  /// Of each site; empty if the run relied on none.
  std::vector<int> levels;
  std::optional<int> cut;
  /// Whether the sites were used, though only the size of a matrix tells of them.
  bool assumes_sites = false;
  /// Those that split the levels of an operator that was solved whole; nothing without a search.
  std::optional<std::vector<basis::SectorName>> found;
  /// As ObservableSet::in_random_state.
  observables::NamedNumbers random_state;
};

/// Such as "a chain of 8 sites of two levels, with the entropy's cut after 4 sites".
std::string describe_sites(const std::vector<int>& levels, std::optional<int> cut);

}  // namespace randdiag::workflow
