#pragma once

#include "workflow/ensemble/resumption.hpp"

// Parts of an ensemble share no realization by which to compare their functions and files. So each
// also keeps some facts of the first realizations, which are the references.
namespace randdiag::workflow {

/// The sweep's outline, on rank 0 with those facts that its own realizations will not give.
/// `has_unmarked` says that some of those are in a checkpoint without their signature. Collective.
Ensemble outline_with_reference(const Communicator& ranks, const ParameterSweep& sweep,
                                const DealAll& deal, bool has_unmarked);

struct EnsemblePart {
  std::string name;  ///< For messages.
  Ensemble ensemble;
};

/// All their realizations. Throws Failure::bad_input if they differ in their model, points or
/// observables, or share a realization.
Ensemble merge_parts(std::vector<EnsemblePart> parts);

}  // namespace randdiag::workflow
