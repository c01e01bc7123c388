#pragma once

#include <variant>

#include "randdiag/core/error.hpp"
#include "solver/diagonalize.hpp"
#include "solver/filter/levels.hpp"

namespace randdiag::filter {

/// The filter has given up, before any slice was shown.
struct Unresolved {
  Failure failure;
  std::string cause;
  Index applications = 0;
  int passes = 0;
};

struct Limits {
  /// It gives up rather than start more work than this, as Route::work counts.
  double work = HUGE_VAL;
  /// Lets a test spoil the levels before they are checked.
  std::function<void(Levels&)> tamper;
};

/// Checked eigenpairs of an operator that has a stepper, by the method of docs/filter.md. `report`
/// has the seed. Collective.
std::variant<Eigenpairs, Unresolved> solve(const Operator& a, const Options& options,
                                           const Route& route, const Hooks& hooks, Report report,
                                           const Limits& limits = {});

}  // namespace randdiag::filter
