#include "workflow/ensemble/sweep.hpp"

#include <algorithm>
#include <bit>
#include <set>

#include "core/json.hpp"
#include "solver/option_table.hpp"
#include "workflow/checkpoint/identity.hpp"
#include "workflow/ensemble/measure.hpp"
#include "workflow/pipeline.hpp"
#include "workflow/sites.hpp"
#include "workflow/solve_cost.hpp"

namespace randdiag {
namespace {

using nlohmann::json;

constexpr const char* stored_spectrum = "quasienergies";
constexpr double most_realizations = 1e7;

/// How many ways `values` gives to choose.
template <class T>
double choices_in(const std::vector<T>& values, std::string_view name) {
  std::set<T> seen;
  for (const T value : values) {
    if (!seen.insert(value).second) {
      reject("the list for {} has {} twice", name, value);
    }
  }
  return static_cast<double>(std::max<std::size_t>(values.size(), 1));
}

void require_extent(const SweepRequest& request) {
  if (!request.sites.empty() && !request.sizes.empty()) reject("give ⟦sites⟧ or ⟦size⟧, not both");
  double points = choices_in(request.sites, "⟦sites⟧") * choices_in(request.sizes, "⟦size⟧");
  for (const auto& [name, values] : request.parameters) points *= choices_in(values, name);
  const double realizations = points * static_cast<double>(request.realizations);
  if (points > SweepRequest::most_points) {
    reject("the sweep has {:.0f} points, and one run takes {:.0f}; split it", points,
           SweepRequest::most_points);
  }
  if (realizations > most_realizations) {
    reject(
        "the sweep has {:.0f} realizations in all, and one run takes {:.0f}; split "
        "it with ⟦first-realization⟧",
        realizations, most_realizations);
  }
}

/// Every combination. The size changes slowest, then the parameters in alphabetical order.
std::vector<ModelRequest> combinations(const ModelRequest& base, const SweepRequest& request) {
  std::vector<ModelRequest> models;
  for (const Index sites : request.sites) models.emplace_back(base).sites = sites;
  for (const Index size : request.sizes) models.emplace_back(base).size = size;
  if (models.empty()) models.push_back(base);
  for (const auto& [name, values] : request.parameters) {
    if (values.size() == 1) {
      for (ModelRequest& model : models) model.parameters[name] = values.front();
      continue;
    }
    std::vector<ModelRequest> finer;
    for (const ModelRequest& model : models) {
      for (const double value : values) finer.emplace_back(model).parameters[name] = value;
    }
    models = std::move(finer);
  }
  return models;
}

json shared_identity(const Model& first, const std::vector<Point>& points,
                     const ObservableSet& observables, const Request& request) {
  const Options& solver = request.solver;
  json identity{{"matrix", json::parse(identity_in(request.sector, first.identity()))},
                {"observables", json::parse(observables.identity())}};
  if (solver.near && solver.count)
    identity.update({{"near", *solver.near}, {"count", *solver.count}});
  if (request.sweep.stores_quasienergies) identity["store"] = {stored_spectrum};
  if (request.has_measure()) identity["measure"] = request.caller->measure_code;
  for (const char* varying :
       {"made", "point", "size", "sites", "local_dimension", "parameters", "seed", "realization"}) {
    identity["matrix"].erase(varying);
  }
  for (const Point& point : points) {
    identity["points"].push_back({{"size", point.size},
                                  {"sites", point.sites ? json(*point.sites) : json()},
                                  {"parameters", point.parameters}});
    if (point.dimension < point.size) identity["points"].back()["dimension"] = point.dimension;
    if (point.cut) identity["points"].back()["cut"] = *point.cut;
    if (!point.levels.empty()) identity["points"].back()["local_dimension"] = point.levels;
  }
  return identity;
}

std::vector<double> in_one_row(const Observations& found, const std::vector<Quantity>& quantities) {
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

void require_unitary_to_store(bool is_unitary) {
  if (is_unitary) return;
  reject("⟦store⟧ quasienergies needs a unitary matrix, and this is not one; leave it out");
}

Request checked_for_sweep(Request request) {
  validate_solve(request);
  const Needs needs = needs_of(request.observables);
  if (needs.names.empty() && !request.sweep.stores_quasienergies && !request.has_measure()) {
    reject(
        "there is nothing to average: give ⟦observables⟧, such as gap-ratio, ⟦pauli⟧, or ⟦store⟧ "
        "quasienergies");
  }
  require_extent(request.sweep);
  if (!request.has_measure()) request.solver.values_only = needs.vectors == Vectors::none;
  return request;
}

}  // namespace

ParameterSweep::ParameterSweep(const Run& run, Request request,
                               const std::vector<std::filesystem::path>& inputs)
    : run_{run},
      request_{checked_for_sweep(std::move(request))},
      models_{run, combinations(request_.model, request_.sweep), request_.sector} {
  for (Index point = 0; point < point_count(); ++point) add_point(point);
  add_random_states();
  outline_.times = request_.observables.times();
  const auto first =
      agreed_model(run.ranks(), [&] { return models_.model(0, request_.model.key); });
  outline_.identity =
      identity_text(shared_identity(*first, outline_.points, observables(0), request_));
  has_outside_data_ = !is_self_contained(json::parse(first->identity()));
  if (request_.model.factory && (request_.checkpoint || request_.model.key.realization > 0))
    require_repeatable(*first);
  if (request_.checkpoint)
    inputs_checksum_ = checksum_of_inputs(run.ranks(), first->identity(), inputs);
}

void ParameterSweep::require_repeatable(const Model& first) const {
  const auto again =
      agreed_model(run_.ranks(), [&] { return models_.made_anew(0, request_.model.key); });
  if (again->identity() == first.identity() ||
      (again->facts().size() == first.facts().size() &&
       agree(signature(run_.grid(), 0, *again), signature(run_.grid(), 0, first)))) {
    return;
  }
  reject(
      "the function made two different systems for one realization, so its work could be neither "
      "resumed nor merged; draw all random numbers from its rng");
}

Index ParameterSweep::reference_count(Index point) const {
  if (!has_outside_data_) return 0;
  // With dilute disorder, one operator may not show a change. Others than a part's own cost a call.
  const RandomKey first = request_.model.key;
  const bool takes_several = request_.model.factory && facts(point).random &&
                             (first.seed == 0 || first.realization > 0 || request_.output);
  return takes_several ? std::min(most_references, request_.sweep.realizations) : 1;
}

bool ParameterSweep::is_reference(RealizationId task) const {
  const RandomKey key = facts(task.point).random ? RandomKey{} : request_.model.key;
  return task.key.seed == key.seed && key.realization == request_.model.key.realization &&
         std::cmp_less(task.key.realization - key.realization, reference_count(task.point));
}

bool ParameterSweep::pools_sectors() const {
  return finds_level_sectors(request_.sector, observables(0).needs());
}

std::uint64_t ParameterSweep::digest(const Model& model) const {
  return digest_of(model.identity(),
                   inputs_checksum_ + std::bit_cast<std::uint64_t>(model.facts().period));
}

Signature ParameterSweep::signature(const Grid& grid, Index point, const Model& model) const {
  return signature_of(*build_on(facts(point).basis, model, grid, {{request_.solver.backend}}),
                      model.facts().period, model.facts().integration_error);
}

void ParameterSweep::add_point(Index point) {
  const PointFacts& added = facts(point);
  const Basis& basis = added.basis;
  const ObservableSet& set =
      observables_.try_emplace(key_of_space(basis), request_.observables, basis).first->second;
  // The facts of a caller's own operator do not tell.
  const bool may_be_unitary = added.is_unitary() || request_.model.held || request_.model.factory;
  if (!may_be_unitary) set.require({});
  std::vector<Quantity> quantities = set.quantities();
  if (request_.sweep.stores_quasienergies) {
    require_unitary_to_store(may_be_unitary);
    quantities.push_back(
        {stored_spectrum, std::min(added.size(), request_.solver.count.value_or(added.size()))});
    std::ranges::sort(quantities, {}, &Quantity::name);
  }
  outline_.points.push_back({.size = basis.whole_size(),
                             .dimension = added.size(),
                             .sites = added.sites,
                             .parameters = added.parameters,
                             .quantities = std::move(quantities),
                             .levels = levels_to_record(basis),
                             .cut = request_.observables.cut.empty() ? std::nullopt : set.cut()});
}

void ParameterSweep::add_random_states() {
  if (!request_.sector.is_given() || observables(0).needs().vectors == Vectors::none) return;
  std::map<std::pair<SpaceKey, std::vector<Index>>, NamedNumbers> known;
  for (Index point = 0; point < point_count(); ++point) {
    const PointFacts& own = facts(point);
    std::vector<Index> sizes;
    for (const PartFacts& part : own.parts) sizes.push_back(part.size);
    const auto [values, is_new] = known.try_emplace({key_of_space(own.basis), sizes});
    if (is_new) {
      std::vector<SectorName> sectors;
      if (request_.sector.all && own.is_matrix_free()) {
        const auto a =
            build_on(own.basis, *model_on(run_.ranks(), {point, request_.model.key}), run_.grid());
        sectors = Partition{*a, a->facts().leak, HUGE_VAL}.names();
      }
      NamedNumbers& numbers = values->second;
      run_.ranks().agree([&] { numbers = observables(point).in_random_state(sectors); });
    }
    outline_.points[point].random_state = values->second;
  }
}

double ParameterSweep::result_bytes() const {
  double values = 0;
  for (const Point& point : outline_.points) {
    for (const Quantity& quantity : point.quantities)
      values += static_cast<double>(quantity.width());
  }
  return static_cast<double>(request_.sweep.realizations) *
         (sizeof(double) * values + sizeof(Realization) * static_cast<double>(point_count()));
}

json ParameterSweep::checkpoint_identity() const {
  json identity = json::parse(outline_.identity);
  identity.update({{"command", "ensemble"},
                   {"model-seed", request_.model.key.seed},
                   {"first-realization", request_.model.key.realization},
                   {"realizations", request_.sweep.realizations}});
  identity.update(json(options_identity(solver_options(), request_.solver, Binds::all)));
  return identity;
}

Route ParameterSweep::route(Index point, Resources resources) const {
  return route_for(facts(point), point, resources);
}

Route ParameterSweep::route_for(const sectors::PartitionedFacts& facts, Index point,
                                Resources resources) const {
  resources.is_one_of_many = true;
  // The slices of a solve by sectors cost nothing.
  resources.takes_slices = (resources.takes_slices || request_.sector.all) &&
                           observables(point).needs().vectors != Vectors::all_at_once &&
                           !has_measure();
  return sectors::route_for(facts, solver_options_of(request_), resources);
}

std::shared_ptr<const Model> ParameterSweep::model_on(const Communicator& group,
                                                      RealizationId task) const {
  const Index point = task.point;
  std::shared_ptr<const Model> model =
      agreed_model(group, [&] { return models_.model(point, task.key); });
  const Basis& usual = facts(point).basis;
  const Basis& made = model->facts().basis;
  if (made.whole_size() != usual.whole_size() ||
      made.assuming_spins().dimensions() != usual.assuming_spins().dimensions()) {
    reject(
        "the function made {}, and before that {}; the realizations of a point need the same sites",
        model->facts().label, facts(point).label);
  }
  return model;
}

Realization ParameterSweep::compute(const Grid& grid, double bytes, RealizationId task,
                                    std::uint64_t seed) const {
  const Index point = task.point;
  const RandomKey key = task.key;
  // 53 bits, as a fresh seed has.
  Realization result{point, key, RandomStream{{seed, key.realization}, "solver seed"}.bits() >> 11};
  if (request_.sector.all) result.pooling = Pooling::within;
  std::string repeats_with = request_.solver.values_only ? " ⟦values-only⟧" : "";
  try {
    solve_into(result, grid, bytes, model_on(grid.all(), task), repeats_with);
  } catch (const Error& error) {
    throw Error{error.failure(),
                fmt::format("{} (at {}; `solve` repeats it with ⟦realization⟧ {} ⟦seed⟧ {}{})",
                            error.what(),
                            describe(outline_.points[point], swept_parameters(outline_.points)),
                            result.key.realization, result.seed, repeats_with)};
  }
  return result;
}

void ParameterSweep::solve_into(Realization& result, const Grid& grid, double bytes,
                                std::shared_ptr<const Model> model,
                                std::string& repeats_with) const {
  const Index point = result.point;
  const Basis& basis = facts(point).basis;
  const ModelFacts own = model->facts();
  Run run{run_, grid};
  run.warn_if(late_time_warning(request_.observables, own.integration_error));
  result.integration_error = own.integration_error;
  std::unique_ptr<Operator> a =
      build_on(basis, *model, grid, {{request_.solver.backend}, std::bind_front(&Run::warn, &run)});
  const std::string identity = has_measure() ? model->identity() : "";
  if (request_.checkpoint || is_reference({point, result.key}))
    result.mark = {digest(*model), signature_of(*a, own.period, own.integration_error)};
  model.reset();

  Resources resources = resources_on(grid, bytes);
  resources.takes_slices = true;
  // A function may make operators of several kinds.
  const Route chosen = request_.model.factory
                           ? route_for({a->facts(), facts(point).parts}, point, resources)
                           : route(point, resources);
  if (chosen.method == Method::filter) repeats_with += " ⟦method⟧ filter";
  Options options = with_near_as_phase(request_.solver, own.period);
  options.seed = result.seed;
  Observing observing{run, request_, basis, observables(point), own.period};
  const Eigenpairs pairs =
      Pipeline{run, options, chosen, observing, own.oscillators}.solve(std::move(a));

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
  Observations found = observing.finish(spectrum);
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
  SolveSummary summary{
      .run = {.warnings = result.warnings},
      .options = request_.solver,
      .solver = pairs.report,
      .period = own.period,
      .kept = {0, pairs.vectors.columns()},
      .data = data_of(pairs, basis, own.period),
      .observables = std::move(found.numbers),
      .space = {pairs.sector_names, std::vector<NamedNumbers>(pairs.sector_names.size()),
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

}  // namespace randdiag
