#include "randdiag/workflow/request.hpp"

#include "randdiag/core/messages.hpp"
#include "randdiag/observables/observer.hpp"

namespace randdiag {

Range Keep::within(Index size) const {
  const Index last = end.value_or(size);
  if (first < 0 || first >= last || last > size) {
    reject(
        "⟦keep⟧ {}:{} does not fit the {} eigenvectors; A:B keeps A to B - 1, and needs 0 <= A < B "
        "<= {}",
        first, last, size, size);
  }
  return {first, last - first};
}

void validate_solve(const Request& request) {
  validate(request.observables);
  if (request.solver.values_only) {
    for (const auto& [is_given, name] :
         {std::pair{request.eigenvectors.has_value(), "eigenvectors"},
          {request.keep.has_value(), "keep"},
          {request.effective_hamiltonian.has_value(), "effective-hamiltonian"}}) {
      if (is_given) reject("⟦values-only⟧ and ⟦{}⟧ do not go together; leave one out", name);
    }
    const std::vector<std::string> names = needs_of(request.observables).of_vectors;
    if (!names.empty()) {
      reject(
          "⟦values-only⟧ and observables that need eigenvectors do not go together; leave out "
          "either it or {}",
          listed(names));
    }
  }
  if (request.keep && !request.output && !request.eigenvectors) {
    reject("⟦keep⟧ chooses the eigenvectors to store, so it needs ⟦output⟧ or ⟦eigenvectors⟧");
  }
}

}  // namespace randdiag
