#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "io/results/result_file.hpp"
#include "solver/diagonalize.hpp"
#include "workflow/observing.hpp"

namespace randdiag {

/// The way of one operator, in `solve` and in each realization of an ensemble:
///
///     Operator → sectors → solver → check → slices of a Spectrum → sinks
struct Pipeline {
  Run& run;
  /// As the solver takes them.
  Options options;
  Route route;
  Observing& observing;
  /// As in ModelFacts.
  std::vector<int> oscillators;
  /// Where the solver keeps its work, if anywhere.
  CheckpointStore* store = nullptr;
  /// Gets the checked outcome of the solver, before its last slice goes to the sinks.
  std::function<void(const Eigenpairs&)> on_solved = [](const Eigenpairs&) {};
  /// Gets every slice, after the observables.
  std::function<void(const Eigenpairs&)> write = [](const Eigenpairs&) {};

  /// Gives the eigenvalues, with the last slice. `pairs` may be those of an earlier run, and `a`
  /// then null. Collective. Throws the same error on every rank.
  [[nodiscard]] Eigenpairs solve(std::unique_ptr<Operator> a,
                                 std::optional<Eigenpairs> pairs = {}) const;
};

/// The eigenvalues, with their sectors and quasienergies.
ResultData data_of(const Eigenpairs& pairs, const Basis& basis, double period);

}  // namespace randdiag
