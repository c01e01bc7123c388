#pragma once

#include "workflow/request.hpp"

// From a request to files on disk. Each call is collective. It throws the same error on every rank,
// and then leaves no output.
namespace randdiag::workflow {

/// On rank 0.
struct EnsembleSummary {
  std::string report;  ///< JSON
  std::string text;    ///< For people.
};

EnsembleSummary run_ensemble(Run& run, const Request& request);

/// Joins the parts of a job array.
EnsembleSummary run_merge(Run& run, const Request& request);

}  // namespace randdiag::workflow
