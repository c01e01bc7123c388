#include "workflow/pipeline.hpp"

#include "observables/cut_oscillators.hpp"
#include "solver/sectors/solve.hpp"

namespace randdiag::workflow {

solver::Eigenpairs Pipeline::solve(std::unique_ptr<Operator> a,
                                   std::optional<solver::Eigenpairs> pairs) const {
  const auto examine = [&](const Operator& screened, const solver::Assessment& found) {
    observing.examine(screened, found);
    run.warn_if(observables::top_level_warning(screened, oscillators));
  };
  const auto to_sinks = [&](const solver::Eigenpairs& some) {
    observing.take(some.spectrum(observing.basis()), some.slice());
    write(some);
  };

  if (a) {
    // To label the levels for the gap ratio may already be to solve for them.
    std::optional<solver::Eigenpairs> levels =
        observing.find_level_sectors(*a, options, route, store);
    if (!pairs) pairs = std::move(levels);
    if (pairs) examine(*a, solver::assess(*a));
  }
  if (!pairs) {
    pairs = solver::sectors::solve(*a, options, route,
                                   {.on_phase = [&](std::string_view name) { run.phase(name); },
                                    .on_screened = examine,
                                    .on_slice = to_sinks,
                                    .store = store,
                                    .on_progress = run.progress_hook()});
    on_solved(*pairs);
  }
  a.reset();  // Its memory is left to the sinks.
  run.warn_of_each(pairs->report.warnings);
  to_sinks(*pairs);
  return std::move(*pairs);
}

io::ResultData data_of(const solver::Eigenpairs& pairs, const Basis& basis, double period) {
  io::ResultData data{.eigenvalues = pairs.values,
                      .sectors = {pairs.sectors.begin(), pairs.sectors.end()}};
  if (pairs.report.unitary) {
    data.quasienergies = quasienergies_of(pairs.spectrum(basis), pairs.report.phases, period);
  }
  return data;
}

}  // namespace randdiag::workflow
