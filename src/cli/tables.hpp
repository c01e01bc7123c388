#pragma once

#include <string>

#include "cli/console.hpp"
#include "observables/observer.hpp"
#include "randdiag/solver/report.hpp"
#include "workflow/run.hpp"
#include "workflow/sector_summary.hpp"
#include "workflow/source_facts.hpp"

// The lines that the commands' tables share.
namespace randdiag::cli {

std::string describe(const workflow::SourceFacts& source);
/// It begins with the figure that decides the status.
std::string describe(const ErrorMeasure& error, Index vector_count);
std::string describe_layout(const workflow::RunFacts& run);
std::string describe_memory(const workflow::RunFacts& run);
/// A row for a drive that depends on time.
void add_integration_error(Table& table, const workflow::SourceFacts& source);
/// The sites that were assumed or are not spins, and the largest sectors of a solve by sectors.
void add_space(Table& table, const workflow::SectorSummary& space);
/// The `warnings` tell which are only bounds.
void add_numbers(Table& table, const observables::NamedNumbers& numbers,
                 const std::vector<std::string>& warnings);

}  // namespace randdiag::cli
