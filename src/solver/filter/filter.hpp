#pragma once

#include <stdexcept>

#include "randdiag/core/error.hpp"
#include "solver/diagonalize.hpp"
#include "solver/filter/levels.hpp"

namespace randdiag::solver::filter {

/// The filter has given up, before any slice was shown. The message is the cause.
struct Unresolved : std::runtime_error {
  Unresolved(Failure kind, const std::string& cause, Index applied, int series)
      : runtime_error{cause}, failure{kind}, applications{applied}, passes{series} {}

  Failure failure;
  Index applications;
  int passes;
};

struct Limits {
  /// It gives up rather than start more work than this, as Route::work counts.
  double work = HUGE_VAL;
  /// Lets a test spoil the levels before they are checked.
  std::function<void(Levels&)> tamper;
};

/// Checked eigenpairs by the method of docs/filter.md. Requires can_filter(a.facts()). `report` has
/// the seed. Collective, and throws Unresolved or an Error on every rank.
Eigenpairs solve(const Operator& a, const Options& options, const Route& route, const Hooks& hooks,
                 Report report, const Limits& limits = {});

}  // namespace randdiag::solver::filter
