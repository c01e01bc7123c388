#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag {

/// The observables that the user asked for, before the size of the matrix is known.
struct ObservableRequest {
  bool gap_ratio = false;
  bool form_factor = false;
  bool entropy = false;
  bool ipr = false;
  /// The form factor's last time; 2n by default.
  std::optional<Index> form_factor_time;
  std::vector<std::string> paulis;
  /// Empty for no evolution.
  std::string initial_state;
  /// Of the evolution, in periods; ascending.
  std::vector<Index> times;

  [[nodiscard]] bool needs_levels() const { return gap_ratio || form_factor; }
  [[nodiscard]] bool needs_vectors() const { return entropy || ipr || !paulis.empty(); }
  [[nodiscard]] bool evolves() const { return !initial_state.empty(); }
  [[nodiscard]] bool empty() const { return !needs_levels() && !needs_vectors(); }
};

/// The values of the flags, as they were typed.
struct ObservableFlags {
  std::optional<std::string> observables;
  std::optional<std::string> form_factor_time;
  std::vector<std::string> paulis;
  std::optional<std::string> initial_state;
  std::optional<std::string> times;
};

/// Throws Failure::bad_input.
ObservableRequest parse_observables(const ObservableFlags& flags);

}  // namespace randdiag
