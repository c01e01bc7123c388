#pragma once

#include "workflow/ensemble/resumption.hpp"

// Parts of an ensemble share no realization by which to compare their functions and files. So each
// also keeps some facts of the first realizations, which are the references.
namespace randdiag {

/// The study's outline, on rank 0 with those facts that its own realizations will not give.
/// `has_unmarked` says that some of those are in a checkpoint without their signature. Collective.
Ensemble outline_with_reference(const Communicator& ranks, const Study& study, const DealAll& deal,
                                bool has_unmarked);

/// Throws Failure::bad_input unless `part` is of the same ensemble as `whole`, which then gets the
/// facts that it lacked. The message starts with the `complaint`.
void require_same_ensemble(Ensemble& whole, const Ensemble& part, const std::string& complaint);

}  // namespace randdiag
