#include "workflow/pipeline.hpp"

#include "observables/cut_oscillators.hpp"
#include "solver/sectors/solve.hpp"

namespace randdiag {

Eigenpairs Pipeline::solve(std::unique_ptr<Operator> a, std::optional<Eigenpairs> pairs) const {
  const auto examine = [&](const Operator& screened, const Assessment& found) {
    observing.examine(screened, found);
    run.warn_if(top_level_warning(screened, oscillators));
  };
  const auto to_sinks = [&](const Eigenpairs& some) {
    observing.take(some.spectrum(observing.basis()), some.slice());
    write(some);
  };

  if (a) {
    // To label the levels for the gap ratio may already be to solve for them.
    std::optional<Eigenpairs> levels = observing.find_level_sectors(*a, options, route, store);
    if (!pairs) pairs = std::move(levels);
    if (pairs) examine(*a, assess(*a));
  }
  if (!pairs) {
    pairs = sectors::solve(*a, options, route,
                           {.on_phase = [&](std::string_view name) { run.phase(name); },
                            .on_screened = examine,
                            .on_slice = to_sinks,
                            .store = store});
    on_solved(*pairs);
  }
  a.reset();  // Its memory is left to the sinks.
  run.warn_of_each(pairs->report.warnings);
  to_sinks(*pairs);
  return std::move(*pairs);
}

ResultData data_of(const Eigenpairs& pairs, const Basis& basis, double period) {
  ResultData data{.eigenvalues = pairs.values,
                  .sectors = {pairs.sectors.begin(), pairs.sectors.end()}};
  if (pairs.report.unitary) {
    data.quasienergies = quasienergies_of(pairs.spectrum(basis), pairs.report.phases, period);
  }
  return data;
}

}  // namespace randdiag
