#pragma once

#include <functional>
#include <string>

#include "parallel/communicator.hpp"
#include "randdiag/randdiag.hpp"

// What every solve of the library starts and ends with.
namespace randdiag::capi {

/// Borrows the caller's communicator. Throws Failure::bad_input if no solve can run on it.
Communicator callers_ranks(MPI_Comm communicator);

/// Throws Failure::bad_input unless every rank describes `what` as rank 0 does. Collective.
void require_same(const Communicator& ranks, std::string_view what, const std::string& mine);

/// Throws Failure::bad_input unless they are valid, and the same on every rank. Collective.
void require_options(const Communicator& ranks, const Options& options);

/// Runs `solve`. Whatever it throws becomes an Error, and that and the warnings name the options as
/// the library's callers write them.
Diagonalization in_keywords(const std::function<Diagonalization()>& solve);

}  // namespace randdiag::capi
