#pragma once

#include "solver/filter/levels.hpp"

namespace randdiag::filter {

/// Checks the levels on `arcs` against the lane that no pencil saw. Filtered to any bin, that lane
/// must be a combination of the eigenvectors that were found around it, or one was missed. They
/// must be independent, or one was doubled, and each must take part, or it is none. Returns the
/// root mean square error of the phases, which follows from how that combination turns in one step;
/// infinite for any of those faults. Collective.
double check_held_out(const Layout& layout, const Levels& levels, Range arcs);

}  // namespace randdiag::filter
