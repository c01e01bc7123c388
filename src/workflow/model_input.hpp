#pragma once

#include "randdiag/workflow/request.hpp"

// Both calls are collective, and throw the same error on every rank.
namespace randdiag {

/// The request's model, with its drive read. Adds the files that this reads to `inputs`.
ModelRequest read_model(Run& run, const Request& request,
                        std::vector<std::filesystem::path>& inputs);

/// The files that the observables and the caller read.
std::vector<std::filesystem::path> further_inputs(const Request& request);

/// With the named operators and the initial state read from their files. Collective.
Request with_observed_files(const Run& run, Request request);

}  // namespace randdiag
