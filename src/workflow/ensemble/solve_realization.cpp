#include "workflow/checkpoint/folder_store.hpp"
#include "workflow/ensemble/journal.hpp"
#include "workflow/ensemble/measure.hpp"
#include "workflow/ensemble/sweep.hpp"
#include "workflow/pipeline.hpp"

namespace randdiag::workflow {
namespace {

std::vector<double> in_one_row(const observables::Observations& found,
                               const std::vector<observables::Quantity>& quantities) {
  std::vector<double> values;
  for (const auto& [name, length, shape] : quantities) {
    if (length) {
      std::ranges::copy(found.curves.at(name), std::back_inserter(values));
    } else {
      values.push_back(found.numbers.at(name));
    }
  }
  return values;
}

}  // namespace

Realization ParameterSweep::compute(const Grid& grid, double bytes, RealizationId task,
                                    std::uint64_t seed, const CheckpointDirectory* folder) const {
  const Index point = task.point;
  const RandomKey key = task.key;
  // 53 bits, as a fresh seed has.
  Realization result{point, key, RandomStream{{seed, key.realization}, "solver seed"}.bits() >> 11};
  if (request_.sector.all) result.pooling = Pooling::within;
  std::string repeats_with = request_.solver.values_only ? " ⟦values-only⟧" : "";
  try {
    solve_into(result, grid, bytes, model_on(grid.all(), task), folder, repeats_with);
  } catch (const Error& error) {
    if (error.failure() == Failure::stopped) throw;
    throw Error{error.failure(),
                fmt::format("{} (at {}; `solve` repeats it with ⟦realization⟧ {} ⟦seed⟧ {}{})",
                            error.what(),
                            describe(outline_.points[point], swept_parameters(outline_.points)),
                            result.key.realization, result.seed, repeats_with)};
  }
  return result;
}

void ParameterSweep::solve_into(Realization& result, const Grid& grid, double bytes,
                                std::shared_ptr<const models::Model> model,
                                const CheckpointDirectory* folder,
                                std::string& repeats_with) const {
  const Index point = result.point;
  const Basis& basis = facts(point).basis;
  const models::ModelFacts own = model->facts();
  Run run{run_, grid, fmt::format("realization {}: ", result.key.realization)};
  run.warn_if(late_time_warning(request_.observables, own.integration_error));
  result.integration_error = own.integration_error;
  std::unique_ptr<Operator> a =
      build_on(basis, *model, grid, {{request_.solver.backend}, std::bind_front(&Run::warn, &run)});
  const std::string identity = has_measure() ? model->identity() : "";
  if (request_.checkpoint || is_reference({point, result.key}))
    result.mark = {digest(*model), signature_of(*a, own.period, own.integration_error)};
  model.reset();

  solver::Resources resources = solver::resources_on(grid, bytes);
  resources.takes_slices = true;
  // A function may make operators of several kinds.
  const solver::Route chosen = request_.model.factory
                                   ? route_for({a->facts(), facts(point).parts}, point, resources)
                                   : route(point, resources);
  if (chosen.method == Method::filter) repeats_with += " ⟦method⟧ filter";
  if (const auto lanes = request_.solver.lanes) repeats_with += fmt::format(" ⟦lanes⟧ {}", *lanes);
  Options options = with_near_as_phase(request_.solver, own.period);
  options.seed = result.seed;
  Observing observing{run, request_, basis, observables(point), own.period};
  std::optional<FolderStore> store;
  if (folder != nullptr && solver::needs_own_store(chosen.method, a->size())) {
    store.emplace(run, *folder, request_.checkpoint_interval(), a->size());
    store->enter(subfolder_of(result), result.mark.value());
  }
  const solver::Eigenpairs pairs =
      Pipeline{run, options, chosen, observing, own.oscillators, store ? &*store : nullptr}.solve(
          std::move(a));
  if (store) result.resumed_parts = store->resumed();

  const LevelSectors& sectors = observing.level_sectors();
  if (chosen.method == Method::filter && pairs.report.method != chosen.method &&
      !sectors.has_solved()) {
    run.warn(
        "the spectrum did not suit the filter, so it was solved again; ⟦method⟧ dense is faster");
  }
  if (sectors.has_searched()) {
    result.pooling = sectors.names().value().empty() ? Pooling::no_sectors : Pooling::within;
  }
  const Spectrum spectrum = pairs.spectrum(basis);
  observables::Observations found = observing.finish(spectrum);
  run.warn_of_each(found.warnings);
  if (request_.sweep.stores_quasienergies) {
    require_unitary_to_store(pairs.report.unitary);
    found.curves[stored_spectrum] = quasienergies_of(spectrum, pairs.report.phases, own.period);
  }
  result.error = spectrum.error;
  result.values = in_one_row(found, outline_.points[point].quantities);
  result.warnings = run.warnings();
  if (!has_measure()) return;

  // As a solve would tell of it, but for what only a whole run knows.
  SolveSummary summary{.run = {.warnings = result.warnings},
                       .options = request_.solver,
                       .solver = pairs.report,
                       .period = own.period,
                       .kept = {0, pairs.vectors.columns()},
                       .data = data_of(pairs, basis, own.period),
                       .observables = std::move(found.numbers),
                       .space = {pairs.sector_names,
                                 std::vector<observables::NamedNumbers>(pairs.sector_names.size()),
                                 observing.set().levels(), observing.set().cut()}};
  summary.source.basis = basis;
  summary.source.identity = identity_in(request_.sector, identity);
  summary.source.integration_error = own.integration_error;
  found.curves.erase(stored_spectrum);
  found.arrays.merge(found.curves);
  summary.data.observables = std::move(found.arrays);
  for (Measured& one : measure_on_first_rank(*request_.caller, summary, pairs.vectors)) {
    result.measured.push_back(std::move(one.quantity));
    result.values.insert(result.values.end(), one.values.begin(), one.values.end());
  }
}

}  // namespace randdiag::workflow
