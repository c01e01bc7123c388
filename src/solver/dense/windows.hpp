#pragma once

#include <functional>
#include <vector>

#include "randdiag/matrix/matrix.hpp"
#include "solver/dense/rotation.hpp"

namespace randdiag {

/// Rotates disjoint `windows` of columns, the same in each of `targets`, and updates their
/// `values`. The ranks take the windows in turn: `rotation_of` is called on every rank at once,
/// with that rank's window, which may be empty. The columns stay spread over the process rows.
/// Returns the norm of the rotations' defects. Collective.
double rotate_windows(const std::vector<Matrix*>& targets, std::vector<Complex>& values,
                      const std::vector<Range>& windows,
                      const std::function<Rotation(Range)>& rotation_of);

}  // namespace randdiag
