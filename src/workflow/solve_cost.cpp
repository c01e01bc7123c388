#include "workflow/solve_cost.hpp"

#include "workflow/solve_outputs.hpp"

namespace randdiag::workflow {

namespace {

/// Of the report's `sectors`, and each eigenvalue's place among them.
double sector_text_bytes(const SourceFacts& source, const Observing& observing) {
  if (source.parts.empty()) return 0;
  const auto n = static_cast<double>(source.size());
  // Few sectors have more than three mirrors. Those of a matrix are not known yet.
  const double sectors = source.is_matrix_free() ? std::min(n, 4.0 * source.parts.size()) : n;
  return 8 * n + sectors * (120 + 50 * static_cast<double>(observing.set().quantities().size()));
}

}  // namespace

Options solver_options_of(const Request& request) {
  Options options = request.solver;
  if (options.method == Method::automatic && request.layout.shape && !options.lanes) {
    options.method = Method::dense;
  }
  return options;
}

Range kept_vectors(const Request& request, Index size) {
  const Index count = std::min(size, request.solver.count.value_or(size));
  return request.solver.values_only ? Range{} : request.keep.value_or(Keep{}).within(count);
}

std::vector<io::OutputFile> solve_files(const Request& request, const SourceFacts& source,
                                        const Observing& observing) {
  // The report holds the identity, and the command may set each of its parameters.
  std::vector<io::OutputFile> files = eigenpair_files(
      request, source.basis, kept_vectors(request, source.size()).size,
      3 * static_cast<double>(source.identity.size()) + sector_text_bytes(source, observing));
  observing.add_files(files);
  return files;
}

double bytes_beside_route(const Request& request, const SourceFacts& source,
                          const Observing& observing) {
  // Parsed JSON takes many times the room of its text.
  const double texts =
      40 * static_cast<double>(source.identity.size()) + 8 * sector_text_bytes(source, observing);
  const bool embeds = request.eigenvectors && source.basis.sector() != nullptr;
  // The eigenvalues and their phases, as the report, the writers and the observables take them.
  const double levels = 72 * static_cast<double>(std::min(
                                 source.size(), request.solver.count.value_or(source.size())));
  return observing.array_bytes() + texts + levels +
         (embeds ? sizeof(Complex) * static_cast<double>(source.basis.whole_size()) : 0);
}

bool wants_vectors(const Request& request, const SourceFacts& source, const Observing& observing) {
  return observing.vectors() != observables::Vectors::none ||
         ((request.output || request.eigenvectors) &&
          kept_vectors(request, source.size()).size > 0);
}

}  // namespace randdiag::workflow
