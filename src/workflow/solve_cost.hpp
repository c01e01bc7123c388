#pragma once

#include "workflow/observing.hpp"
#include "workflow/source_facts.hpp"

// What a solve takes beside its route. `solve` asks for just what `plan` gives. Not collective.
namespace randdiag::workflow {

/// The request's, in which a ⟦grid⟧ asks for the dense method.
Options solver_options_of(const Request& request);

/// The eigenvectors that go to the files.
Range kept_vectors(const Request& request, Index size);

/// Every file of a solve, with the most that it can take.
std::vector<io::OutputFile> solve_files(const Request& request, const SourceFacts& source,
                                        const Observing& observing);

/// What a rank holds beside the operator and the solver: arrays, and the texts of the report.
double bytes_beside_route(const Request& request, const SourceFacts& source,
                          const Observing& observing);

/// Whether any eigenvector is stored or observed.
bool wants_vectors(const Request& request, const SourceFacts& source, const Observing& observing);

}  // namespace randdiag::workflow
