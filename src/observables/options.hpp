#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/option.hpp"
#include "models/operators.hpp"

namespace randdiag::observables {

/// What the user asked to observe, before the basis is known.
struct ObservableOptions {
  /// Words of the table of observables.
  std::set<std::string, std::less<>> names;
  /// The form factor's last time; 2n by default.
  std::optional<Index> form_factor_time;
  /// Whether the gap ratio counts the rest of the circle as a gap, where all levels fill an arc.
  bool closes_circle = false;
  /// Pauli strings, or names of the `sums`. Messages call the first list by its `pauli_option`.
  std::vector<std::string> paulis;
  std::string pauli_option = "pauli";
  std::vector<std::string> autocorrelations;
  std::vector<std::string> spectral_functions;
  /// The file of the `sums`, which is read as a command starts.
  std::string sums_file;
  models::NamedOperators sums;
  /// An expression in L; empty for half the chain.
  std::string cut;
  /// A product state, or the name of the `initial_vector`. Empty for no evolution.
  std::string initial_state;
  std::shared_ptr<const std::vector<Complex>> initial_vector;
  /// Of the evolution and the autocorrelations, in periods; ascending. Empty for the default.
  std::vector<Index> given_times;

  /// Empty if nothing is followed in time.
  [[nodiscard]] std::vector<Index> times() const;
};

/// A row for each field that a user gives, of ObservableOptions.
const OptionTable<ObservableOptions>& observable_options();

/// Throws Failure::bad_input if one option lacks another.
void validate(const ObservableOptions& options);

}  // namespace randdiag::observables
