#include "workflow/ensemble/sweep.hpp"

#include <algorithm>
#include <bit>
#include <set>

#include "core/json.hpp"
#include "solver/option_table.hpp"
#include "workflow/checkpoint/identity.hpp"
#include "workflow/level_sectors.hpp"
#include "workflow/sites.hpp"
#include "workflow/solve_cost.hpp"

namespace randdiag::workflow {
namespace {

using nlohmann::json;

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
std::vector<models::ModelRequest> combinations(const models::ModelRequest& base,
                                               const SweepRequest& request) {
  std::vector<models::ModelRequest> models;
  for (const Index sites : request.sites) models.emplace_back(base).sites = sites;
  for (const Index size : request.sizes) models.emplace_back(base).size = size;
  if (models.empty()) models.push_back(base);
  for (const auto& [name, values] : request.parameters) {
    if (values.size() == 1) {
      for (models::ModelRequest& model : models) model.parameters[name] = values.front();
      continue;
    }
    std::vector<models::ModelRequest> finer;
    for (const models::ModelRequest& model : models) {
      for (const double value : values) finer.emplace_back(model).parameters[name] = value;
    }
    models = std::move(finer);
  }
  return models;
}

json shared_identity(const models::Model& first, const std::vector<Point>& points,
                     const observables::ObservableSet& observables, const Request& request) {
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

Request checked_for_sweep(Request request) {
  validate_solve(request);
  const observables::Needs needs = observables::needs_of(request.observables);
  if (needs.names.empty() && !request.sweep.stores_quasienergies && !request.has_measure()) {
    reject(
        "there is nothing to average: give ⟦observables⟧, such as gap-ratio, ⟦pauli⟧, or ⟦store⟧ "
        "quasienergies");
  }
  require_extent(request.sweep);
  if (!request.has_measure())
    request.solver.values_only = needs.vectors == observables::Vectors::none;
  return request;
}

PointFacts with_model(solver::sectors::PartitionedFacts facts, const models::ModelFacts& model) {
  return {std::move(facts), model.parameters, model.random, model.label, model.basis.sites()};
}

/// Of a whole space. It stops compiling when an operator gets a new fact, which would else be lost.
void broadcast_facts(const Communicator& ranks, PointFacts& facts, int owner) {
  auto& [basis, kind, rounding, leak, needs_calling_thread, cost, memory] =
      static_cast<OperatorFacts&>(facts);
  Index size = basis.size();
  std::vector<int> levels = basis.dimensions();
  std::vector<std::uint8_t> parameters = Json::to_cbor(facts.parameters);
  const auto each = [&](auto&... fields) { (ranks.broadcast(fields, owner), ...); };
  each(size, levels, kind, rounding, leak, needs_calling_thread, cost, memory, parameters,
       facts.random, facts.label, facts.sites);
  basis = levels.empty() ? Basis{size} : Basis::chain(std::move(levels));
  Json::from_cbor(parameters).get_to(facts.parameters);
}

}  // namespace

ParameterSweep::ParameterSweep(const Run& run, Request request,
                               const std::vector<std::filesystem::path>& inputs)
    : run_{run},
      request_{checked_for_sweep(std::move(request))},
      requests_{combinations(request_.model, request_.sweep)},
      facts_(requests_.size()) {
  describe_points();
  for (Index point = 0; point < point_count(); ++point) add_point(point);
  add_random_states();
  outline_.times = request_.observables.times();
  const auto first = model_on(run.ranks(), {0, request_.model.key});
  outline_.identity =
      identity_text(shared_identity(*first, outline_.points, observables(0), request_));
  has_outside_data_ = !is_self_contained(json::parse(first->identity()));
  if (request_.model.factory && (request_.checkpoint || request_.model.key.realization > 0))
    require_repeatable(*first);
  if (request_.checkpoint)
    inputs_checksum_ = checksum_of_inputs(run.ranks(), first->identity(), inputs);
}

// To set up a model that depends on time may cost as much as its solve. So the ranks share that
// work, and each keeps the models that the WorkQueue is likely to give it.
void ParameterSweep::describe_points() {
  const Communicator& ranks = run_.ranks();
  const auto owner_of = [&](Index point) { return narrow(point % ranks.size()); };
  const auto keep = [&](Index point, const std::shared_ptr<const models::Model>& model) {
    // A model may hold gates of its own size, and a large one takes far longer to solve anyway.
    constexpr Index most_entries = 1 << 20;
    const Index size = std::clamp<Index>(model->facts().size(), 32, most_entries);
    if (std::ssize(kept_models_) < most_entries / (size * size)) kept_models_.emplace(point, model);
  };
  if (request_.sector.is_given()) {
    // All ranks take part in the search of a sector.
    SectorFinder finder{run_, request_.sector};
    for (Index point = 0; point < point_count(); ++point) {
      const auto first = agreed_model(ranks, [&] { return new_model(point, request_.model.key); });
      facts_[point] = with_model(finder.facts_of(*first), first->facts());
      if (owner_of(point) == ranks.rank()) keep(point, first);
    }
    return;
  }
  ranks.agree([&] {
    for (Index point = ranks.rank(); point < point_count(); point += ranks.size()) {
      const auto first = new_model(point, request_.model.key);
      facts_[point] = with_model({first->facts()}, first->facts());
      keep(point, first);
    }
  });
  for (Index point = 0; point < point_count(); ++point) {
    broadcast_facts(ranks, facts_[point], owner_of(point));
  }
}

std::shared_ptr<const models::Model> ParameterSweep::new_model(Index point, RandomKey key) const {
  models::ModelRequest request = requests_[point];
  request.key = key;
  return std::make_shared<const models::Model>(model_for(std::move(request), request_.sector));
}

void ParameterSweep::require_repeatable(const models::Model& first) const {
  const auto again = agreed_model(run_.ranks(), [&] { return new_model(0, request_.model.key); });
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

std::uint64_t ParameterSweep::digest(const models::Model& model) const {
  return digest_of(model.identity(),
                   inputs_checksum_ + std::bit_cast<std::uint64_t>(model.facts().period));
}

Signature ParameterSweep::signature(const Grid& grid, Index point,
                                    const models::Model& model) const {
  return signature_of(*build_on(facts(point).basis, model, grid, {{request_.solver.backend}}),
                      model.facts().period, model.facts().integration_error);
}

void ParameterSweep::require_unitary_to_store(bool is_unitary) {
  if (is_unitary) return;
  reject("⟦store⟧ quasienergies needs a unitary matrix, and this is not one; leave it out");
}

void ParameterSweep::add_point(Index point) {
  const PointFacts& added = facts(point);
  const Basis& basis = added.basis;
  const observables::ObservableSet& set =
      observables_.try_emplace(key_of_space(basis), request_.observables, basis).first->second;
  // The facts of a caller's own operator do not tell.
  const bool may_be_unitary = added.is_unitary() || request_.model.held || request_.model.factory;
  if (!may_be_unitary) set.require({});
  std::vector<observables::Quantity> quantities = set.quantities();
  if (request_.sweep.stores_quasienergies) {
    require_unitary_to_store(may_be_unitary);
    quantities.push_back(
        {stored_spectrum, std::min(added.size(), request_.solver.count.value_or(added.size()))});
    std::ranges::sort(quantities, {}, &observables::Quantity::name);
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
  if (!request_.sector.is_given() || observables(0).needs().vectors == observables::Vectors::none)
    return;
  std::map<std::pair<SpaceKey, std::vector<Index>>, observables::NamedNumbers> known;
  for (Index point = 0; point < point_count(); ++point) {
    const PointFacts& own = facts(point);
    std::vector<Index> sizes;
    for (const basis::PartFacts& part : own.parts) sizes.push_back(part.size);
    const auto [values, is_new] = known.try_emplace({key_of_space(own.basis), sizes});
    if (is_new) {
      std::vector<basis::SectorName> sectors;
      if (request_.sector.all && own.is_matrix_free()) {
        const auto a =
            build_on(own.basis, *model_on(run_.ranks(), {point, request_.model.key}), run_.grid());
        sectors = symmetry::Partition{*a, a->facts().leak, HUGE_VAL}.names();
      }
      observables::NamedNumbers& numbers = values->second;
      run_.ranks().agree([&] { numbers = observables(point).in_random_state(sectors); });
    }
    outline_.points[point].random_state = values->second;
  }
}

double ParameterSweep::result_bytes() const {
  double values = 0;
  for (const Point& point : outline_.points) {
    for (const observables::Quantity& quantity : point.quantities)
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
  identity.update(json(options_identity(solver::solver_options(), request_.solver, Binds::all)));
  return identity;
}

solver::Route ParameterSweep::route(Index point, solver::Resources resources) const {
  return route_for(facts(point), point, resources);
}

solver::Route ParameterSweep::route_for(const solver::sectors::PartitionedFacts& facts, Index point,
                                        solver::Resources resources) const {
  resources.is_one_of_many = true;
  // The slices of a solve by sectors cost nothing.
  resources.takes_slices =
      (resources.takes_slices || request_.sector.all) &&
      observables(point).needs().vectors != observables::Vectors::all_at_once && !has_measure();
  return solver::sectors::route_for(facts, solver_options_of(request_), resources);
}

std::shared_ptr<const models::Model> ParameterSweep::model_on(const Communicator& group,
                                                              RealizationId task) const {
  const Index point = task.point;
  const RandomKey first = request_.model.key;
  const bool is_kept = task.key.seed == first.seed && task.key.realization == first.realization &&
                       kept_models_.contains(point);
  std::shared_ptr<const models::Model> model = agreed_model(
      group, [&] { return is_kept ? kept_models_.at(point) : new_model(point, task.key); });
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

}  // namespace randdiag::workflow
