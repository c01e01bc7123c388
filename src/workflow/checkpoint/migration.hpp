#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "workflow/checkpoint/parts.hpp"
#include "workflow/checkpoint/solve_checkpoint.hpp"

// All that is known of the checkpoints of earlier versions. Their files are converted as they are
// read, and never rewritten, so a kill or a full disk cannot cost any of their work.
namespace randdiag::workflow {

/// From the `payload` of format 1, whose notes held the numbers as JSON. Not collective.
PartHead migrate_head(std::string_view name, std::string_view payload);

/// For eigenpairs that were stored before the solver kept a level whole at the cut: does that now.
/// False if they need the steps after the Hermitian solve again, for the structure of their vectors
/// or for a block that may be far from normal. Collective.
[[nodiscard]] bool bring_to_present_form(solver::Eigenpairs& pairs);

/// Makes up for what earlier versions left undone. Signs work that has no signature, or refuses it
/// as another operator's. Gives the finished `pairs`, which came with these `notes`, today's form,
/// or takes them away if they need more than that. Collective.
void migrate(SolveCheckpoint& checkpoint, const Options& options, const solver::Route& route,
             std::optional<solver::Eigenpairs>& pairs, const std::string& notes);

}  // namespace randdiag::workflow
