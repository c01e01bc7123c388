#pragma once

#include <string>

#include "randdiag/solver/report.hpp"
#include "workflow/run.hpp"
#include "workflow/source.hpp"

// The lines that the commands' tables share.
namespace randdiag::cli {

std::string describe(const SourceFacts& source);
/// It begins with the figure that decides the status.
std::string describe(const ErrorMeasure& error, Index vector_count);
std::string describe_layout(const RunFacts& run);
std::string describe_memory(const RunFacts& run);

}  // namespace randdiag::cli
