#pragma once

#include <string>
#include <vector>

#include "observables/operator_meter.hpp"
#include "observables/options.hpp"

namespace randdiag::observables {

/// A Pauli string or a named sum that the user asked for, fitted to a basis.
struct NamedOperator {
  /// Such as "Z0Z1" or "Z(L/2)": the end of the names of its values. It is the same at every size.
  std::string key;
  OperatorMeter meter;
};

/// Those that the `texts` of an `option` name, each once. Throws Failure::bad_input.
std::vector<NamedOperator> operators_named(const std::vector<std::string>& texts,
                                           std::string_view option,
                                           const models::NamedOperators& sums, const Basis& basis);

/// Those of `pauli` and `expectation`.
std::vector<NamedOperator> expected_operators(const ObservableOptions& options, const Basis& basis);

/// Throws Failure::bad_input for a basis without sites.
void require_sites(std::string_view subject, const Basis& basis);

}  // namespace randdiag::observables
