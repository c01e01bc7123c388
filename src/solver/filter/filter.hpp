#pragma once

#include <stdexcept>

#include "randdiag/core/error.hpp"
#include "solver/diagonalize.hpp"
#include "solver/filter/correlations/lines.hpp"
#include "solver/filter/levels.hpp"

namespace randdiag::solver::filter {

/// As in the Report.
struct Effort {
  Index applications = 0;
  int passes = 0;
  Index lanes = 0;
};

/// The filter has given up, before any slice was shown. The message is the cause.
struct Unresolved : std::runtime_error {
  Unresolved(Failure kind, const std::string& cause, const Effort& spent)
      : runtime_error{cause}, failure{kind}, effort{spent} {}

  Failure failure;
  Effort effort;
};

struct Limits {
  /// It gives up rather than start more work than this, as Route::work counts.
  double work = HUGE_VAL;
  /// They let a test spoil the levels before they are checked, and count this rank's arcs of the
  /// correlations, from any thread.
  std::function<void(Levels&)> tamper;
  std::function<void(std::vector<correlations::Line>&)> tamper_with_lines;
  std::function<void()> on_arc;
};

/// Checked eigenpairs by the method of docs/filter.md. Requires can_filter(a.facts()). `report` has
/// the seed. Collective, and throws Unresolved or an Error on every rank.
Eigenpairs solve(const Operator& a, const Options& options, const Route& route, const Hooks& hooks,
                 Report report, const Limits& limits = {});

}  // namespace randdiag::solver::filter
