#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "io/results/result_file.hpp"
#include "solver/diagonalize.hpp"
#include "workflow/observing.hpp"

namespace randdiag::workflow {

/// The way of one operator, in `solve` and in each realization of an ensemble:
///
///     Operator → sectors → solver → check → slices of a Spectrum → sinks
struct Pipeline {
  Run& run;
  /// As the solver takes them.
  Options options;
  solver::Route route;
  Observing& observing;
  /// As in ModelFacts.
  std::vector<int> oscillators;
  /// Where the solver keeps its work, if anywhere.
  solver::CheckpointStore* store = nullptr;
  /// Gets the checked outcome of the solver, before its last slice goes to the sinks.
  std::function<void(const solver::Eigenpairs&)> on_solved = [](const solver::Eigenpairs&) {};
  /// Gets every slice, after the observables.
  std::function<void(const solver::Eigenpairs&)> write = [](const solver::Eigenpairs&) {};

  /// Gives the eigenvalues, with the last slice. `pairs` may be those of an earlier run, and `a`
  /// then null. Collective. Throws the same error on every rank.
  [[nodiscard]] solver::Eigenpairs solve(std::unique_ptr<Operator> a,
                                         std::optional<solver::Eigenpairs> pairs = {}) const;
};

/// The eigenvalues, with their sectors and quasienergies.
io::ResultData data_of(const solver::Eigenpairs& pairs, const Basis& basis, double period);

}  // namespace randdiag::workflow
