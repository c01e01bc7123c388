#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "workflow/ensemble/ensemble.hpp"

// The HDF5 files of docs/ensembles.md. Each call is for one rank alone.
namespace randdiag::workflow {

/// The most that the file takes, once each point of `outline` has so many `realizations`.
double ensemble_bytes(const Ensemble& outline, Index realizations);

void write_ensemble(const std::filesystem::path& path, const Ensemble& ensemble,
                    const std::string& report);

/// All realizations of these files. Throws Failure::bad_input for one that is no whole ensemble,
/// and as merge_parts does.
Ensemble merge_ensembles(const std::vector<std::filesystem::path>& paths);

}  // namespace randdiag::workflow
