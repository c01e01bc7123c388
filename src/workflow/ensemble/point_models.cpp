#include "workflow/ensemble/point_models.hpp"

#include <algorithm>

#include "workflow/sectors.hpp"

namespace randdiag {
namespace {

PointFacts with_model(sectors::PartitionedFacts facts, const ModelFacts& model) {
  return {std::move(facts), model.parameters, model.random, model.label, model.basis.sites()};
}

/// Of a whole space. It stops compiling when an operator gets a new fact, which would else be lost.
void broadcast_facts(const Communicator& ranks, PointFacts& facts, int owner) {
  auto& [basis, kind, rounding, leak, cost, memory] = static_cast<OperatorFacts&>(facts);
  Index size = basis.size();
  std::vector<int> levels = basis.dimensions();
  std::vector<std::uint8_t> parameters = Json::to_cbor(facts.parameters);
  const auto each = [&](auto&... fields) { (ranks.broadcast(fields, owner), ...); };
  each(size, levels, kind, rounding, leak, cost, memory, parameters, facts.random, facts.label,
       facts.sites);
  basis = levels.empty() ? Basis{size} : Basis::chain(std::move(levels));
  Json::from_cbor(parameters).get_to(facts.parameters);
}

}  // namespace

PointModels::PointModels(const Run& run, std::vector<ModelRequest> requests, SectorChoice sector)
    : requests_{std::move(requests)}, sector_{std::move(sector)}, facts_(requests_.size()) {
  const Communicator& ranks = run.ranks();
  // As the WorkQueue starts out for groups of one rank.
  const auto owner_of = [&](Index point) { return narrow(point % ranks.size()); };
  if (sector_.is_given()) {
    // All ranks take part in the search of a sector.
    SectorFinder finder{run, sector_};
    for (Index point = 0; point < count(); ++point) {
      const auto first =
          agreed_model(ranks, [&] { return made_anew(point, requests_[point].key); });
      facts_[point] = with_model(finder.facts_of(*first), first->facts());
      if (owner_of(point) == ranks.rank()) keep_if_small(point, first);
    }
    return;
  }
  ranks.agree([&] {
    for (Index point = ranks.rank(); point < count(); point += ranks.size()) {
      const std::shared_ptr<const Model> first = made_anew(point, requests_[point].key);
      facts_[point] = with_model({first->facts()}, first->facts());
      keep_if_small(point, first);
    }
  });
  for (Index point = 0; point < count(); ++point) {
    broadcast_facts(ranks, facts_[point], owner_of(point));
  }
}

std::shared_ptr<const Model> PointModels::model(Index point, RandomKey key) const {
  const RandomKey first = requests_[point].key;
  const bool is_first = key.seed == first.seed && key.realization == first.realization;
  return is_first && kept_.contains(point) ? kept_.at(point) : made_anew(point, key);
}

std::shared_ptr<const Model> PointModels::made_anew(Index point, RandomKey key) const {
  ModelRequest request = requests_[point];
  request.key = key;
  return std::make_shared<const Model>(model_for(std::move(request), sector_));
}

void PointModels::keep_if_small(Index point, std::shared_ptr<const Model> model) {
  // A model may hold gates of its own size, and a large one takes far longer to solve anyway.
  constexpr Index most_entries = 1 << 20;
  const Index size = std::clamp<Index>(model->facts().size(), 32, most_entries);
  if (std::ssize(kept_) < most_entries / (size * size)) kept_.emplace(point, std::move(model));
}

}  // namespace randdiag
