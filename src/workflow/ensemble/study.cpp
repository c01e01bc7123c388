#include "workflow/ensemble/study.hpp"

#include <algorithm>
#include <set>
#include "workflow/solve_cost.hpp"

#include "randdiag/core/json.hpp"
#include "randdiag/solver/diagonalize.hpp"
#include "randdiag/solver/option_table.hpp"
#include "workflow/checkpoint/identity.hpp"
#include "workflow/sectors.hpp"

namespace randdiag {
namespace {

using nlohmann::json;

constexpr double most_points = 1e4;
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

void require_extent(const Sweep& request) {
  if (!request.sites.empty() && !request.sizes.empty()) reject("give ⟦sites⟧ or ⟦size⟧, not both");
  double points = choices_in(request.sites, "⟦sites⟧") * choices_in(request.sizes, "⟦size⟧");
  for (const auto& [name, values] : request.parameters) points *= choices_in(values, name);
  const double realizations = points * static_cast<double>(request.realizations);
  if (points > most_points) {
    reject("the sweep has {:.0f} points, and one run takes {:.0f}; split it", points, most_points);
  }
  if (realizations > most_realizations) {
    reject(
        "the sweep has {:.0f} realizations in all, and one run takes {:.0f}; split "
        "it with ⟦first-realization⟧",
        realizations, most_realizations);
  }
}

/// Every combination. The size changes slowest, then the parameters in alphabetical order.
std::vector<ModelRequest> combinations(const ModelRequest& base, const Sweep& request) {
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
  for (const char* varying : {"size", "sites", "parameters", "seed", "realization"}) {
    identity["matrix"].erase(varying);
  }
  for (const Point& point : points) {
    identity["points"].push_back({{"size", point.size},
                                  {"sites", point.sites ? json(*point.sites) : json()},
                                  {"parameters", point.parameters}});
    if (point.dimension < point.size) identity["points"].back()["dimension"] = point.dimension;
  }
  return identity;
}

std::vector<double> values_of(const Observations& found, const std::vector<Quantity>& quantities) {
  std::vector<double> values;
  for (const auto& [name, length] : quantities) {
    if (length) {
      std::ranges::copy(found.curves.at(name), std::back_inserter(values));
    } else {
      values.push_back(found.numbers.at(name));
    }
  }
  return values;
}

}  // namespace

Study::Study(const Run& run, Request request) : request_{std::move(request)} {
  validate_solve(request_);
  const Needs needs = needs_of(request_.observables);
  if (needs.names.empty()) {
    reject("there is nothing to average: give ⟦observables⟧, such as gap-ratio, or ⟦pauli⟧");
  }
  require_extent(request_.sweep);
  request_.solver.values_only = needs.vectors == Vectors::none;
  models_ = combinations(request_.model, request_.sweep);
  SectorFinder finder{run, request_.sector};
  for (const ModelRequest& model : models_) add_point(model, finder);
  outline_.times = request_.observables.times();
  outline_.identity = identity_text(
      shared_identity(Model{models_.front()}, outline_.points, observables(0), request_));
}

void Study::add_point(const ModelRequest& request, SectorFinder& finder) {
  const Model model = model_for(request, request_.sector);
  ModelFacts& added = facts_.emplace_back(model.facts());
  static_cast<OperatorFacts&>(added) = finder.facts_of(model);
  const Index size = added.basis.whole_size();
  const ObservableSet& set =
      observables_.try_emplace(size, request_.observables, added.basis).first->second;
  if (!added.unitary) set.require({});
  outline_.points.push_back(
      {size, added.size(), model.facts().basis.sites(), added.parameters, set.quantities()});
}

double Study::result_bytes() const {
  double values = 0;
  for (const Point& point : outline_.points) {
    values += static_cast<double>(point.place_of(point.quantities.size() - 1).end());
  }
  return static_cast<double>(request_.sweep.realizations) *
         (sizeof(double) * values + sizeof(Realization) * static_cast<double>(point_count()));
}

json Study::checkpoint_identity() const {
  json identity = json::parse(outline_.identity);
  identity.update({{"command", "ensemble"},
                   {"model-seed", request_.model.key.seed},
                   {"first-realization", request_.model.key.realization},
                   {"realizations", request_.sweep.realizations}});
  identity.update(json(options_identity(solver_options(), request_.solver, Binds::all)));
  return identity;
}

Route Study::route(Index point, Resources resources) const {
  resources.is_one_of_many = true;
  // The slices of a solve by sectors cost nothing.
  resources.takes_slices = (resources.takes_slices || request_.sector.all) &&
                           observables(point).needs().vectors != Vectors::all_at_once;
  return choose_route(facts(point), solver_options_of(request_), resources);
}

Realization Study::compute(const Grid& grid, double bytes, Index point, Index offset,
                           std::uint64_t seed) const {
  ModelRequest model = models_[point];
  model.key.realization += offset;
  // 53 bits, as a fresh seed has.
  Realization result{point, model.key,
                     RandomStream{{seed, model.key.realization}, "solver seed"}.bits() >> 11};
  Options options = with_near_as_phase(request_.solver, facts(point).period);
  options.seed = result.seed;
  const auto warn = [&](const std::string& text) { result.warnings.push_back(as_flags(text)); };
  const ObservableSet& set = observables(point);
  const auto look_for_symmetries = [&](const Operator& a, const Assessment& found) {
    if (request_.sector.all) return;
    const Spoilt spoilt = spoilt_by_symmetries(set.needs());
    if (const auto warning = symmetry_warning(a, found.distance_from_normal, spoilt))
      warn(*warning);
  };
  std::string repeats_with = options.values_only ? " ⟦values-only⟧" : "";
  try {
    const std::unique_ptr<Operator> a =
        build_on(facts(point).basis, model_for(std::move(model), request_.sector), grid,
                 {{options.backend}, warn});
    Resources resources = resources_on(grid, bytes);
    resources.takes_slices = true;
    Observer observer{set, grid.all()};
    const auto observe = [&](const Eigenpairs& some) {
      observer.take(some.spectrum(a->basis()), some.slice());
    };
    const Route chosen = route(point, resources);
    if (chosen.method == Method::filter) repeats_with += " ⟦method⟧ filter";
    const Eigenpairs pairs =
        diagonalize(*a, options, chosen, {.on_screened = look_for_symmetries, .on_slice = observe});
    if (chosen.method == Method::filter && pairs.report.method != chosen.method) {
      warn(
          "the spectrum did not suit the filter, so it was solved again; ⟦method⟧ dense is faster");
    }
    observe(pairs);
    const Spectrum spectrum = pairs.spectrum(a->basis());
    const Observations found = std::move(observer).finish(spectrum);
    result.error = spectrum.error;
    result.values = values_of(found, outline_.points[point].quantities);
    std::ranges::for_each(pairs.report.warnings, warn);
    std::ranges::for_each(found.warnings, warn);
  } catch (const Error& error) {
    throw Error{error.failure(),
                fmt::format("{} (at {}; `solve` repeats it with --realization {} --seed {}{})",
                            error.what(),
                            describe(outline_.points[point], swept_parameters(outline_.points)),
                            result.key.realization, result.seed, repeats_with)};
  }
  return result;
}

}  // namespace randdiag
