#pragma once

#include "core/json.hpp"
#include "randdiag/solver/report.hpp"

// The one list of a report's keys. The program, C, Python and checkpoints all take theirs from it.
namespace randdiag::solver {

Json json_of(const ErrorMeasure& error);
/// All but the phases.
Json json_of(const Report& report);

/// The inverse. A key that is missing keeps its default. Throws Failure::bad_input for a word that
/// this version does not know.
Report report_from(const Json& json);

}  // namespace randdiag::solver
