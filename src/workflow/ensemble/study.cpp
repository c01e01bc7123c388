#include "workflow/ensemble/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "randdiag/core/error.hpp"
#include "randdiag/observables/level_statistics.hpp"
#include "randdiag/solver/assess.hpp"
#include "randdiag/solver/diagonalize.hpp"
#include "workflow/checkpoint/identity.hpp"
#include "workflow/measure/measure.hpp"

namespace randdiag {
namespace {

using nlohmann::json;

constexpr double most_points = 1e4;
constexpr double most_realizations = 1e7;

[[noreturn]] void reject(const std::string& message) { throw Error{Failure::bad_input, message}; }

/// How many ways `values` gives to choose.
template <class T>
double choices_in(const std::vector<T>& values, std::string_view name) {
  std::set<T> seen;
  for (const T value : values) {
    if (!seen.insert(value).second) {
      reject(fmt::format("the list for {} has {} twice", name, value));
    }
  }
  return static_cast<double>(std::max<std::size_t>(values.size(), 1));
}

void check_extent(const StudyRequest& request) {
  if (!request.sites.empty() && !request.sizes.empty()) reject("give --sites or --size, not both");
  double points = choices_in(request.sites, "--sites") * choices_in(request.sizes, "--size");
  for (const auto& [name, values] : request.parameters) points *= choices_in(values, name);
  const double realizations = points * static_cast<double>(request.realizations);
  if (points > most_points) {
    reject(fmt::format("the sweep has {:.0f} points, and one run takes {:.0f}; split it", points,
                       most_points));
  }
  if (realizations > most_realizations) {
    reject(
        fmt::format("the sweep has {:.0f} realizations in all, and one run takes {:.0f}; split "
                    "it with --first-realization",
                    realizations, most_realizations));
  }
}

/// Every combination. The size changes slowest, then the parameters in alphabetical order.
std::vector<ModelRequest> combinations(const StudyRequest& request) {
  std::vector<ModelRequest> models;
  for (const Index sites : request.sites) models.emplace_back(request.model).sites = sites;
  for (const Index size : request.sizes) models.emplace_back(request.model).size = size;
  if (models.empty()) models.push_back(request.model);
  for (const auto& [name, values] : request.parameters) {
    std::vector<ModelRequest> finer;
    for (const ModelRequest& model : models) {
      for (const double value : values) finer.emplace_back(model).parameters[name] = value;
    }
    models = std::move(finer);
  }
  return models;
}

std::vector<Quantity> quantities_of(const ObservablePlan& plan) {
  const ObservableRequest& request = plan.request;
  std::vector<Quantity> quantities;
  if (request.gap_ratio) quantities = {{"gap_ratio"}, {"gap_ratio_histogram", gap_ratio_bins}};
  if (request.form_factor) {
    quantities.push_back({"form_factor", plan.form_factor_time + 1});
    quantities.push_back({"form_factor_over_cue"});
  }
  if (request.entropy) quantities.push_back({"entropy"});
  if (request.ipr) quantities.push_back({"ipr"});
  for (const PauliString& pauli : plan.states.paulis) {
    quantities.push_back({"rms_" + key_of(pauli)});
    if (!request.evolves()) continue;
    quantities.push_back({"evolution_" + key_of(pauli), std::ssize(request.times)});
    quantities.push_back({"final_" + key_of(pauli)});
  }
  std::ranges::sort(quantities, {}, &Quantity::name);
  return quantities;
}

json observables_identity(const ObservablePlan& plan) {
  const ObservableRequest& request = plan.request;
  std::set<std::string> paulis;
  for (const PauliString& pauli : plan.states.paulis) paulis.insert(key_of(pauli));
  json identity{{"gap-ratio", request.gap_ratio},
                {"form-factor", request.form_factor},
                {"entropy", request.entropy},
                {"ipr", request.ipr},
                {"pauli", paulis},
                {"initial-state", request.initial_state},
                {"times", request.times}};
  if (request.form_factor_time) identity["form-factor-time"] = *request.form_factor_time;
  return identity;
}

json shared_identity(const ModelFacts& first, const std::vector<Point>& points,
                     const ObservablePlan& plan) {
  json identity{{"matrix", json::parse(first.identity)},
                {"observables", observables_identity(plan)}};
  for (const char* varying : {"size", "sites", "parameters", "seed", "realization"}) {
    identity["matrix"].erase(varying);
  }
  for (const Point& point : points) {
    identity["points"].push_back({{"size", point.size},
                                  {"sites", point.sites ? json(*point.sites) : json()},
                                  {"parameters", point.parameters}});
  }
  return identity;
}

std::vector<double> values_of(const Measurements& measured,
                              const std::vector<Quantity>& quantities) {
  std::vector<double> values;
  for (const auto& [name, length] : quantities) {
    if (length) {
      std::ranges::copy(measured.curves.at(name), std::back_inserter(values));
    } else {
      values.push_back(measured.numbers.at(name));
    }
  }
  return values;
}

}  // namespace

Study::Study(StudyRequest request) : request_{std::move(request)} {
  if (request_.observables.empty()) {
    reject("there is nothing to average: give --observables, such as gap-ratio, or --pauli");
  }
  check_extent(request_);
  request_.solver.values_only = !request_.observables.needs_vectors();
  for (ModelRequest& model : combinations(request_)) add_point(std::move(model));
  outline_.times = request_.observables.times;
  outline_.identity = identity_text(shared_identity(facts(0), outline_.points, plan(0)));
}

void Study::add_point(ModelRequest model) {
  const ModelFacts& added = models_.emplace_back(std::move(model)).facts();
  const ObservablePlan& its_plan =
      plans_.try_emplace(added.size, request_.observables, added.size).first->second;
  if (!added.unitary) its_plan.require({});
  outline_.points.push_back({added.size, added.sites, added.parameters, quantities_of(its_plan)});
}

double Study::result_bytes() const {
  double values = 0;
  for (const Point& point : outline_.points) {
    values += static_cast<double>(point.place_of(point.quantities.size() - 1).end());
  }
  return static_cast<double>(request_.realizations) *
         (sizeof(double) * values + sizeof(Realization) * static_cast<double>(point_count()));
}

json Study::checkpoint_identity() const {
  const Options& solver = request_.solver;
  json identity = json::parse(outline_.identity);
  identity.update({{"command", "ensemble"},
                   {"model-seed", request_.model.key.seed},
                   {"first-realization", request_.model.key.realization},
                   {"realizations", request_.realizations},
                   {"refine", name_of(solver.refine)},
                   {"check", name_of(solver.check)},
                   {"tolerance", solver.tolerance}});
  if (solver.mu) identity["mu"] = *solver.mu;
  return identity;
}

Realization Study::compute(const Grid& grid, Index point, Index offset, std::uint64_t seed) const {
  ModelRequest model = models_[point].request();
  model.key.realization += offset;
  // 53 bits, as a fresh seed has.
  Realization result{point, model.key,
                     RandomStream{{seed, model.key.realization}, "solver seed"}.bits() >> 11};
  Options options = request_.solver;
  options.seed = result.seed;
  try {
    const std::unique_ptr<Operator> a = Model{std::move(model)}.build(
        grid,
        {{options.backend}, [&](const std::string& text) { result.warnings.push_back(text); }});
    const auto [values, vectors, report] = diagonalize(*a, options);
    result.error = deciding_error(report.error, report.n);
    plan(point).require(kind_of(values, result.error));
    const Measurements measured =
        measure(grid.all(), plan(point), {values, &vectors, 0, result.error, a.get()});
    result.values = values_of(measured, outline_.points[point].quantities);
    std::ranges::copy(report.warnings, std::back_inserter(result.warnings));
    std::ranges::copy(measured.warnings, std::back_inserter(result.warnings));
  } catch (const Error& error) {
    throw Error{error.failure(),
                fmt::format("{} (at {}; `solve` repeats it with --realization {} --seed {}{})",
                            error.what(),
                            describe(outline_.points[point], swept_parameters(outline_.points)),
                            result.key.realization, result.seed,
                            options.values_only ? " --values-only" : "")};
  }
  return result;
}

}  // namespace randdiag
