#pragma once

#include "workflow/planning/plan.hpp"

namespace randdiag::workflow {

/// Predicts the time of the planned route from a short solve on the ranks at hand: of the same
/// built-in model, or else of a circuit that takes the same route. Collective.
TimeEstimate estimate_time(const Run& run, const Request& request, const JobPlan& plan);

}  // namespace randdiag::workflow
