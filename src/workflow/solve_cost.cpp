#include "workflow/solve_cost.hpp"

#include "workflow/solve_outputs.hpp"

namespace randdiag {

Options solver_options_of(const Request& request) {
  Options options = request.solver;
  if (options.method == Method::automatic && request.layout.shape) options.method = Method::dense;
  return options;
}

Range kept_vectors(const Request& request, Index size) {
  const Index count = std::min(size, request.solver.count.value_or(size));
  return request.solver.values_only ? Range{} : request.keep.value_or(Keep{}).within(count);
}

std::vector<OutputFile> solve_files(const Request& request, const SourceFacts& source,
                                    const Observing& observing) {
  const Index n = source.size();
  // The report holds the identity, and the command may set each of its parameters.
  std::vector<OutputFile> files = eigenpair_files(request, n, kept_vectors(request, n).size,
                                                  3 * static_cast<double>(source.identity.size()));
  observing.add_files(files);
  return files;
}

double bytes_beside_route(const SourceFacts& source, const Observing& observing) {
  // Parsed JSON takes many times the room of its text.
  return observing.array_bytes() + 40 * static_cast<double>(source.identity.size());
}

}  // namespace randdiag
