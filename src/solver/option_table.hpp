#pragma once

#include "core/option.hpp"
#include "randdiag/solver/options.hpp"

namespace randdiag::solver {

/// A row for each field of Options.
const OptionTable<Options>& solver_options();

/// Throws Failure::bad_input, with the way out, if `options` cannot run on `ranks` ranks.
void validate(const Options& options, int ranks);

}  // namespace randdiag::solver
