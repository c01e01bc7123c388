#pragma once

#include <string_view>

#include "basis/basis.hpp"
#include "core/json.hpp"
#include "workflow/run.hpp"
#include "workflow/sector_summary.hpp"

// The parts that the JSON reports of docs/command-line.md share.
namespace randdiag::workflow {

/// `format`, `version`, `status` and `warnings`.
Json begin_report(std::string_view status, const RunFacts& run);
/// Adds the layout, `seconds.total`, `memory_bytes` and `command`.
void add_run_facts(Json& report, const RunFacts& run);

/// `n`, of the whole space; `dimension`, of the sector or else the same; and `local_dimension`, for
/// sites that are not all spins.
void add_sizes(Json& report, const Basis& basis);

/// `sectors`, `found_sectors`, `random_state`, `sites` and `cut`.
void add_sector_summary(Json& report, const SectorSummary& summary);

/// The relative error that a stored report gives, if it has one.
std::optional<double> recorded_error(const std::string& report);

}  // namespace randdiag::workflow
