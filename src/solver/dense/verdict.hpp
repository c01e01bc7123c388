#pragma once

#include "randdiag/solver/report.hpp"
#include "solver/check/screen.hpp"

// The outcomes of docs/command-line.md, each with its true cause.
namespace randdiag {

/// Throws Failure::refused if no solve of `a` could meet the tolerance. O(n²). Collective.
void refuse_if_clearly_not_normal(const Matrix& a, const Screen& screen, const Options& options,
                                  RandomKey key);

/// Sets the status and its warning from report.error, or throws if that is above the tolerance.
/// `noise` is the input's, and `moved` the norm of the moves onto the real axis, in the screen's
/// scale.
void judge(Report& report, const Screen& screen, double noise, double moved,
           const Options& options);

}  // namespace randdiag
