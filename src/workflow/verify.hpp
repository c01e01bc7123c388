#pragma once

#include "randdiag/solver/report.hpp"
#include "workflow/request.hpp"
#include "workflow/source_facts.hpp"

namespace randdiag::workflow {

struct VerifySummary {
  RunFacts run;
  SourceFacts source;
  Index count = 0;  ///< Of the eigenvalues.
  Range kept;
  Status status = Status::ok;
  ErrorMeasure error;
};

/// Checks a stored result against a matrix. Collective. Throws the same error on every rank:
/// Failure::refused if the result is not one of that matrix.
VerifySummary run_verify(Run& run, const Request& given);

std::string report_json(const VerifySummary& summary);

}  // namespace randdiag::workflow
