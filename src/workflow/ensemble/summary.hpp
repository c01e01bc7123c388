#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "workflow/ensemble/ensemble.hpp"

// The means and standard errors of an ensemble's numbers. Its curves are in the HDF5 file alone.
namespace randdiag::workflow {

/// The `points` of the report.
nlohmann::ordered_json points_report(const Ensemble& ensemble);

/// A header, and a row for each point with every digit.
std::string summary_csv(const Ensemble& ensemble);

/// The most that this can take.
double summary_bytes(const Ensemble& outline);

/// Aligned columns for people.
std::string summary_table(const Ensemble& ensemble);

}  // namespace randdiag::workflow
