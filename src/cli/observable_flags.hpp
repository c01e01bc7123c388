#pragma once

#include "cli/arguments.hpp"
#include "cli/console.hpp"
#include "workflow/measure/analysis.hpp"

// The flags that say what to measure. Each reader throws Failure::bad_input.
namespace randdiag::cli {

FlagGroup observable_flags();
ObservableRequest read_observable_flags(const Arguments& arguments);

/// observable_flags() with --effective-hamiltonian.
FlagGroup analysis_flags();
AnalysisRequest read_analysis_flags(const Arguments& arguments);

void add_numbers(Table& table, const NamedNumbers& numbers);

}  // namespace randdiag::cli
