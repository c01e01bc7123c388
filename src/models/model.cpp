#include "randdiag/models/model.hpp"

#include <nlohmann/json.hpp>
#include <numbers>

#include "models/drive_definition.hpp"
#include "models/drive_operator.hpp"
#include "models/request.hpp"
#include "models/spin_chains.hpp"
#include "randdiag/core/text.hpp"
#include "randdiag/models/haar.hpp"

namespace randdiag {
namespace {

struct BuiltIn {
  std::string name;
  std::unique_ptr<Operator> (*build)(const Grid&, const ModelFacts&, RandomKey);
  bool needs_sites;
  /// The facts that hold at every size, with the parameters' defaults.
  ModelFacts facts;
};

template <Matrix (*Generate)(const Grid&, const RandomMatrixModel&)>
std::unique_ptr<Operator> build_stored(const Grid& grid, const ModelFacts& facts, RandomKey key) {
  return std::make_unique<StoredOperator>(Generate(grid, {facts.size, key.seed, key.realization}));
}

std::vector<BuiltIn> built_in_models() {
  constexpr double self_dual = std::numbers::pi / 4;
  return {
      {"haar", build_stored<haar_matrix>, false, {.peak_matrices = 1, .kept_matrices = 1}},
      {"normal",
       build_stored<normal_matrix>,
       false,
       {.unitary = false, .peak_matrices = 3, .kept_matrices = 1}},
      {"floquet", build_floquet, true, {.parameters = {{"coupling", 1}}}},
      {"kicked-ising",
       build_kicked_ising,
       true,
       {.parameters = {{"coupling", self_dual},
                       {"kick", self_dual},
                       {"field", 0.5},
                       {"disorder", 1},
                       {"periodic", 0}}}},
  };
}

BuiltIn find_built_in(const std::string& name) {
  std::vector<std::string> names;
  for (const BuiltIn& model : built_in_models()) {
    if (model.name == name) return model;
    names.push_back(model.name);
  }
  reject("there is no model {}: the models are {}", in_quotes(name), listed(names));
}

void check_kicked_ising(ModelFacts& facts) {
  const double disorder = facts.parameters.at("disorder");
  const double periodic = facts.parameters.at("periodic");
  if (disorder < 0) reject("disorder is a standard deviation: it cannot be {}", disorder);
  if (periodic != 0 && periodic != 1) reject("periodic must be 0 or 1, not {}", periodic);
  facts.random = disorder > 0;
}

ModelFacts describe_built_in(const ModelRequest& request) {
  if (request.model.empty()) reject("give --model or --drive");
  const BuiltIn model = find_built_in(request.model);
  const std::string subject = fmt::format("the {} model", model.name);
  const std::optional<Index> size = requested_size(request);
  if (!size) reject("{} needs {}--sites L", subject, model.needs_sites ? "" : "--size N or ");

  ModelFacts facts = model.facts;
  facts.size = *size;
  if (model.needs_sites || request.sites) facts.sites = require_chain(*size, subject);
  facts.parameters = resolve_parameters(request, facts.parameters, subject);
  facts.label = model.name + " model";
  if (model.build == build_kicked_ising) check_kicked_ising(facts);
  return facts;
}

std::string extent_of(const ModelFacts& facts) {
  if (!facts.sites) return fmt::format("size {}", facts.size);
  return counted(*facts.sites, "site");
}

std::string identity_of(const ModelRequest& request, const ModelFacts& facts) {
  nlohmann::json identity{{"size", facts.size},
                          {"parameters", facts.parameters},
                          {"seed", request.key.seed},
                          {"realization", request.key.realization}};
  if (facts.sites) identity["sites"] = *facts.sites;
  if (request.drive) {
    const DriveDefinition& drive = request.drive->definition();
    identity["drive"] = nlohmann::json::parse(drive.contents);
    for (const DriveStep& step : drive.steps) {
      const auto* file = std::get_if<FileStep>(&step);
      if (file != nullptr) identity["files"].push_back(file->summary.fingerprint);
    }
  } else {
    identity["model"] = request.model;
  }
  return identity.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace

Model::Model(ModelRequest request) : request_{std::move(request)} {
  if (request_.drive && !request_.model.empty()) reject("give --model or --drive, not both");
  facts_ = request_.drive ? describe_drive(request_) : describe_built_in(request_);
  facts_.label += ", " + extent_of(facts_);
  facts_.identity = identity_of(request_, facts_);
}

std::unique_ptr<Operator> Model::build(const Grid& grid, const BuildSettings& settings) const {
  if (request_.drive) return build_drive(grid, *request_.drive, facts_, request_.key, settings);
  return find_built_in(request_.model).build(grid, facts_, request_.key);
}

}  // namespace randdiag
