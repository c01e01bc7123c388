#pragma once

#include <functional>
#include <vector>

#include "matrix/matrix.hpp"
#include "solver/dense/rotation.hpp"

namespace randdiag::solver {

/// Runs once, on any thread, and does not communicate.
using RotationJob = std::function<Rotation()>;

/// Rotates disjoint `windows` of columns, the same in each of `targets`, and updates their
/// `values`. The ranks and their threads share the windows: `job_for` is called on every
/// rank at once, with that rank's window, which may be empty. The columns stay spread over the
/// process rows. Returns the norm of the rotations' defects. Collective.
double rotate_windows(const std::vector<Matrix*>& targets, std::vector<Complex>& values,
                      std::vector<Range> windows, const std::function<RotationJob(Range)>& job_for);

}  // namespace randdiag::solver
