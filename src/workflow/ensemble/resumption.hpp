#pragma once

#include <functional>
#include <vector>

#include "workflow/checkpoint/directory.hpp"
#include "workflow/ensemble/groups.hpp"

namespace randdiag::workflow {

/// Does all the tasks, or throws the same error on every rank.
using DealAll = std::function<void(std::vector<RealizationId>, const Groups::Work&)>;

/// Gives rank 0 what `make` gives for each task on the first rank of its group. Collective.
std::vector<Realization> gather_all(
    const Communicator& ranks, const DealAll& deal, const std::vector<RealizationId>& tasks,
    const std::function<Realization(const Grid&, double bytes, RealizationId)>& make);

/// Computes the tasks with the solver's `seed`, and gives them to rank 0. Collective.
std::vector<Realization> compute_all(const Communicator& ranks, const ParameterSweep& sweep,
                                     const DealAll& deal, const std::vector<RealizationId>& tasks,
                                     std::uint64_t seed);

/// Refuses the `folder` unless the sweep would give the realizations that it has `saved`, which
/// rank 0 holds in the sweep's order, and has the operators of the `unfinished` ones. Collective.
void confirm_saved(const Communicator& ranks, const ParameterSweep& sweep, const DealAll& deal,
                   const CheckpointDirectory& folder, std::vector<Realization>& saved,
                   const std::vector<Realization>& unfinished);

}  // namespace randdiag::workflow
