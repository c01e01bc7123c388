#pragma once

#include "workflow/request.hpp"
#include "workflow/source_facts.hpp"

namespace randdiag::workflow {

struct GenerateSummary {
  RunFacts run;
  SourceFacts source;
  double norm = 0;
};

/// Writes the matrix of a model or drive to the `output`. Collective. Throws the same error on
/// every rank, and then leaves no file.
GenerateSummary run_generate(Run& run, const Request& request);

std::string report_json(const GenerateSummary& summary);

}  // namespace randdiag::workflow
