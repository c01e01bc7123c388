#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "workflow/ensemble/ensemble.hpp"

// The HDF5 files of docs/ensembles.md. Each call is for one rank alone.
namespace randdiag {

/// The newest `format` that is read, and the one that is written.
inline constexpr Index ensemble_format = 1;

/// The most that the file takes, once each point of `outline` has so many `realizations`.
double ensemble_bytes(const Ensemble& outline, Index realizations);

void write_ensemble(const std::filesystem::path& path, const Ensemble& ensemble,
                    const std::string& report);

/// Throws Failure::bad_input for a file that is no whole ensemble.
Ensemble read_ensemble(const std::filesystem::path& path);

/// All realizations of the `parts`. Throws Failure::bad_input if they differ in their model, points
/// or observables, or share a realization.
Ensemble merge_ensembles(const std::vector<std::filesystem::path>& parts);

}  // namespace randdiag
