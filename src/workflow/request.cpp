#include "workflow/request.hpp"

#include "core/messages.hpp"
#include "observables/observer.hpp"

namespace randdiag::workflow {

Range Keep::within(Index size) const {
  if (none) return {};
  const Index last = end.value_or(size);
  if (first < 0 || first >= last || last > size) {
    reject(
        "⟦keep⟧ {}:{} does not fit the {} eigenvectors; A:B keeps A to B - 1, and needs 0 <= A < B "
        "<= {}",
        first, last, size, size);
  }
  return {first, last - first};
}

observables::Needs needs_of(const Request& request) {
  observables::Needs needs = observables::needs_of(request.observables);
  if (!request.effective_hamiltonian) return needs;
  needs.vectors = observables::Vectors::all_at_once;
  needs.of_all_vectors.emplace_back("⟦effective-hamiltonian⟧");
  needs.of_whole_spectrum.emplace_back("⟦effective-hamiltonian⟧");
  return needs;
}

Options with_near_as_phase(Options options, double period) {
  if (options.near) *options.near *= period;
  return options;
}

void require_arc_suffices(const Request& request, Index count, std::string_view way_out) {
  const observables::Needs needs = needs_of(request);
  if (!needs.of_whole_spectrum.empty()) {
    reject("{} needs the whole spectrum; leave it out, or {}", needs.of_whole_spectrum.front(),
           way_out);
  }
  if (needs.sector_levels && count < 3) {
    reject("level statistics need at least 3 levels, not {}; leave them out, or raise ⟦count⟧",
           count);
  }
}

void warn_of_idle_interval(Run& run, const Request& request) {
  if (!request.checkpoint_every || request.checkpoint) return;
  run.warn("⟦checkpoint-every⟧ has no effect without ⟦checkpoint⟧ DIR, so nothing is saved");
}

void validate_solve(const Request& request) {
  observables::validate(request.observables);
  if (const auto count = request.solver.count; count && request.solver.near) {
    require_arc_suffices(request, *count, "⟦near⟧ and ⟦count⟧");
  }
  const bool keeps_some = request.keep && !request.keep->none;
  if (request.keep && !keeps_some && request.eigenvectors) {
    reject("⟦keep⟧ none leaves nothing for ⟦eigenvectors⟧; leave one out");
  }
  if (request.solver.values_only) {
    for (const auto& [is_given, name] :
         {std::pair{request.eigenvectors.has_value(), "eigenvectors"},
          {keeps_some, "keep"},
          {request.effective_hamiltonian.has_value(), "effective-hamiltonian"}}) {
      if (is_given) reject("⟦values-only⟧ and ⟦{}⟧ do not go together; leave one out", name);
    }
    const std::vector<std::string> names = observables::needs_of(request.observables).of_vectors;
    if (!names.empty()) {
      reject(
          "⟦values-only⟧ and observables that need eigenvectors do not go together; leave out "
          "either it or {}",
          listed(names));
    }
  }
  if (keeps_some && !request.output && !request.caller && !request.eigenvectors) {
    reject("⟦keep⟧ chooses the eigenvectors to store, so it needs ⟦output⟧ or ⟦eigenvectors⟧");
  }
}

}  // namespace randdiag::workflow
