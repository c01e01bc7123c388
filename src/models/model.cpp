#include "models/model.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numbers>

#include "core/text.hpp"
#include "models/drive_source.hpp"
#include "models/haar.hpp"
#include "models/request.hpp"
#include "models/spin_chains.hpp"

namespace randdiag::models {
namespace {

/// A circuit on spins, or a random matrix.
struct BuiltIn {
  std::string name;
  Parameters defaults;
  /// May refuse the parameters, and say that they leave nothing random.
  circuits::Schedule (*schedule)(ModelFacts&, RandomKey) = nullptr;
  Matrix (*matrix)(const Grid&, const RandomMatrixModel&) = nullptr;
  /// Of a random matrix, but for its basis.
  OperatorFacts facts;
};

const std::vector<BuiltIn>& built_in_models() {
  constexpr double self_dual = std::numbers::pi / 4;
  static const std::vector<BuiltIn> models{
      {.name = "haar",
       .matrix = haar_matrix,
       .facts = {.kind = basis::OperatorKind::unitary,
                 .memory = {.building_matrices = 1, .kept_matrices = 1}}},
      {.name = "normal",
       .matrix = normal_matrix,
       .facts = {.memory = {.building_matrices = 3, .kept_matrices = 1}}},
      {"floquet", {{"coupling", 1}, {"aligned", 0}}, floquet_schedule},
      {"kicked-ising",
       {{"coupling", self_dual},
        {"kick", self_dual},
        {"field", 0.5},
        {"disorder", 1},
        {"periodic", 0}},
       kicked_ising_schedule},
  };
  return models;
}

const BuiltIn& find_built_in(const std::string& name) {
  if (name.empty()) reject("give ⟦model⟧ or ⟦drive⟧");
  for (const BuiltIn& model : built_in_models()) {
    if (model.name == name) return model;
  }
  reject("there is no model {}: the models are {}", in_quotes(name), listed(model_names()));
}

Basis basis_of(const BuiltIn& model, const ModelRequest& request, const std::string& subject) {
  const bool needs_spins = model.schedule != nullptr;
  if (const std::vector<int>& levels = request.local_dimension; !levels.empty()) {
    if (needs_spins && std::ranges::count(levels, 2) != std::ssize(levels)) {
      reject("{} acts on spins of two levels: leave out ⟦local-dimension⟧", subject);
    }
    if (const std::optional<Basis> chain = requested_chain(request, levels)) return *chain;
  }
  const std::optional<Index> size = requested_size(request);
  if (!size) reject("{} needs {}⟦sites⟧ L", subject, needs_spins ? "" : "⟦size⟧ N or ");
  return needs_spins || request.sites ? require_chain(*size, subject) : Basis{*size};
}

ModelFacts describe_built_in(const BuiltIn& model, const ModelRequest& request) {
  const std::string subject = fmt::format("the {} model", model.name);
  ModelFacts facts{model.facts};
  facts.basis = basis_of(model, request, subject);
  facts.parameters = resolve_parameters(request, model.defaults, subject);
  // The identities of stored runs have it only if it was set.
  if (!request.parameters.contains("aligned")) facts.parameters.erase("aligned");
  facts.label = model.name + " model";
  return facts;
}

ModelFacts describe_held(const HeldOperator& held, const ModelRequest& request) {
  ModelFacts facts{held.facts};
  facts.parameters = resolve_parameters(request, {}, "the " + held.label);
  facts.random = false;
  facts.period = held.period;
  facts.label = held.label;
  const std::vector<int>& levels = request.local_dimension;
  if (!levels.empty()) facts.basis = facts.basis.with_levels(levels);
  if (request.sites) facts.basis = facts.basis.assuming_spins();
  if (request.size.value_or(facts.size()) != facts.size() ||
      (request.sites && request.sites != facts.basis.sites())) {
    reject("the {} has {} rows, which do not fit ⟦{}⟧ {}{}", held.label, facts.size(),
           request.sites ? "sites" : "size", request.sites.value_or(request.size.value_or(0)),
           request.sites && levels.empty() ? "; give ⟦local-dimension⟧ unless they are spins" : "");
  }
  return facts;
}

std::string extent_of(const Basis& basis) {
  const std::optional<int> sites = basis.sites();
  if (!sites) return fmt::format("size {}", basis.size());
  if (basis.is_spins()) return counted(*sites, "site");
  const std::vector<int>& levels = basis.dimensions();
  const std::size_t shown =
      std::ranges::count(levels, levels.front()) == *sites ? 1 : levels.size();
  return fmt::format("{} of {} levels", counted(*sites, "site"),
                     fmt::join(std::span{levels}.first(shown), " × "));
}

}  // namespace

std::vector<std::string> model_names() {
  std::vector<std::string> names;
  for (const BuiltIn& model : built_in_models()) names.push_back(model.name);
  return names;
}

Model::Model(ModelRequest request) : request_{std::move(request)} {
  Parameters of_factory;
  if (request_.factory) {
    request_.factory->fill(request_);
    std::swap(of_factory, request_.parameters);
  }
  if (request_.until && !request_.drive) {
    reject("only a drive has times within its period; a matrix or a built-in model has none");
  }
  if (request_.held) {
    facts_ = describe_held(*request_.held, request_);
  } else if (request_.drive) {
    if (!request_.model.empty()) reject("give ⟦model⟧ or ⟦drive⟧, not both");
    schedule_ = request_.drive->source().realize(request_, facts_);
  } else {
    const BuiltIn& model = find_built_in(request_.model);
    facts_ = describe_built_in(model, request_);
    if (model.schedule != nullptr) schedule_ = model.schedule(facts_, request_.key);
  }
  if (schedule_) {
    schedule_->avoids_matrices = request_.avoids_matrices;
    static_cast<OperatorFacts&>(facts_) = circuits::facts_of(*schedule_);
  }
  if (request_.factory) {
    facts_.parameters = std::move(of_factory);
    facts_.random = request_.factory->random;
  }
  facts_.label += ", " + extent_of(facts_.basis);
}

std::string Model::identity() const {
  nlohmann::json identity{{"size", facts_.size()},
                          {"parameters", facts_.parameters},
                          {"seed", request_.key.seed},
                          {"realization", request_.key.realization}};
  if (const auto sites = facts_.basis.sites()) identity["sites"] = *sites;
  if (facts_.basis.sites() && !facts_.basis.is_spins()) {
    identity["local_dimension"] = facts_.basis.dimensions();
  }
  if (request_.factory) {
    identity["function"] = request_.factory->code;
    if (request_.sites) identity["point"]["sites"] = *request_.sites;
    if (request_.size) identity["point"]["size"] = *request_.size;
  }
  nlohmann::json& source = request_.factory ? identity["made"] : identity;
  if (request_.held) {
    source[facts_.cost.applies_directly ? "probe" : "fingerprint"] = request_.held->fingerprint;
  } else if (request_.drive) {
    request_.drive->source().add_identity(source);
    // Any circuit that is taken without a convention is the same as with Qiskit's.
    if (request_.qasm_convention == QasmConvention::specification) {
      source["qasm_convention"] = "specification";
    }
  } else {
    source["model"] = request_.model;
  }
  return identity.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

OperatorFacts Model::facts_of_host(const Sector& sector) const {
  return schedule_ ? circuits::host_facts(*schedule_, sector) : OperatorFacts{facts_};
}

std::unique_ptr<Operator> Model::build_host(const Sector& sector, const Grid& grid,
                                            const circuits::CompileSettings& settings) const {
  return schedule_ ? circuits::compile_host(*schedule_, sector, grid, settings)
                   : build(grid, settings);
}

std::unique_ptr<Operator> Model::build(const Grid& grid,
                                       const circuits::CompileSettings& settings) const {
  if (request_.held) return request_.held->build(grid, facts_);
  if (schedule_) return circuits::compile(*schedule_, grid, settings);
  const RandomMatrixModel random{facts_.size(), request_.key.seed, request_.key.realization};
  return std::make_unique<basis::StoredOperator>(find_built_in(request_.model).matrix(grid, random),
                                                 facts_);
}

}  // namespace randdiag::models
