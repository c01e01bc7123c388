#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "randdiag/core/option.hpp"

namespace randdiag {

/// What the user asked to observe, before the basis is known.
struct ObservableOptions {
  /// Words of the table of observables.
  std::set<std::string, std::less<>> names;
  /// The form factor's last time; 2n by default.
  std::optional<Index> form_factor_time;
  std::vector<std::string> paulis;
  /// Empty for no evolution.
  std::string initial_state;
  /// Of the evolution, in periods; ascending. Empty for the default.
  std::vector<Index> given_times;

  /// Empty for no evolution.
  [[nodiscard]] std::vector<Index> times() const;
};

/// A row for each field of ObservableOptions.
const OptionTable<ObservableOptions>& observable_options();

/// Throws Failure::bad_input if one option lacks another.
void validate(const ObservableOptions& options);

}  // namespace randdiag
