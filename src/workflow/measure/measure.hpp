#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "randdiag/matrix/operator.hpp"
#include "workflow/measure/plan.hpp"

namespace randdiag {

using NamedNumbers = std::map<std::string, double>;
using NamedArrays = std::map<std::string, std::vector<double>>;

/// The observables of one matrix, under the names of docs/observables.md.
struct Measurements {
  NamedNumbers numbers;
  /// Functions of time, and the histogram: an ensemble averages these too.
  NamedArrays curves;
  /// One value for each eigenvalue; NaN where its eigenvector was not at hand.
  NamedArrays of_states;
  std::vector<std::string> warnings;
};

/// What is measured. It borrows everything.
struct Spectrum {
  std::span<const Complex> values;
  /// Column k belongs to values[first_vector + k]. The evolution needs all of them.
  const Matrix* vectors = nullptr;
  Index first_vector = 0;
  /// The relative error of the solve.
  double error = 0;
  /// Searched for symmetries, if it is at hand.
  const Operator* matrix = nullptr;
};

SpectrumKind kind_of(std::span<const Complex> values, double error);

/// If `matrix` has sectors, which spoil level statistics. `error` is its relative noise.
/// Collective.
std::optional<std::string> symmetry_warning(const Operator& matrix, double error);

/// Throws Failure::bad_input if this kind of spectrum cannot give all that is asked for.
/// Collective, with the result on every rank.
Measurements measure(const Communicator& ranks, const ObservablePlan& plan,
                     const Spectrum& spectrum);

/// Adds what a result file holds of `measured` to its `observables`.
void store_in(NamedArrays& observables, const Measurements& measured, const ObservablePlan& plan);

}  // namespace randdiag
