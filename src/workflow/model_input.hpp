#pragma once

#include "workflow/request.hpp"

// All calls are collective, and throw the same error on every rank.
namespace randdiag::workflow {

/// Shows why it may not be the matrix that is meant.
void warn_of_reading(Run& run, const std::filesystem::path& path, const io::MatrixFile& file);

/// The request's matrix file, with those warnings. Refuses one that may be transposed, if that
/// would change the outcome.
io::MatrixFile open_matrix(Run& run, const Request& request);

/// The request's model, with its drive read. Adds the files that this reads to `inputs`.
models::ModelRequest read_model(Run& run, const Request& request,
                                std::vector<std::filesystem::path>& inputs);

/// The config file, and the files that the observables and the caller read.
std::vector<std::filesystem::path> further_inputs(const Request& request);

/// With the named operators and the initial state read from their files. Collective.
Request with_observed_files(const Run& run, Request request);

}  // namespace randdiag::workflow
