#include "workflow/ensemble/point_models.hpp"

#include <algorithm>

#include "workflow/ensemble/bytes.hpp"
#include "workflow/sectors.hpp"

namespace randdiag {
namespace {

struct FactWriter {
  std::string& record;

  template <class T>
  void operator()(const T& value) {
    bytes::put(record, value);
  }
  void operator()(const std::string& text) { bytes::put_text(record, text); }
  template <class T>
  void operator()(const std::vector<T>& values) {
    (*this)(values.size());
    for (const T& value : values) (*this)(value);
  }
  void operator()(const Parameters& parameters) {
    (*this)(parameters.size());
    for (const auto& [name, value] : parameters) {
      (*this)(name);
      (*this)(value);
    }
  }
  void operator()(const Basis& whole) {
    (*this)(whole.size());
    (*this)(whole.dimensions());
  }
};

struct FactReader {
  std::string_view record;

  template <class T>
  void operator()(T& value) {
    value = bytes::take<T>(record);
  }
  void operator()(std::string& text) { text = bytes::take_text(record); }
  template <class T>
  void operator()(std::vector<T>& values) {
    values.resize(bytes::take<std::size_t>(record));
    for (T& value : values) (*this)(value);
  }
  void operator()(Parameters& parameters) {
    for (auto left = bytes::take<std::size_t>(record); left > 0; --left) {
      const std::string name{bytes::take_text(record)};
      (*this)(parameters[name]);
    }
  }
  void operator()(Basis& whole) {
    const auto size = bytes::take<Index>(record);
    std::vector<int> levels;
    (*this)(levels);
    whole = levels.empty() ? Basis{size} : Basis::chain(std::move(levels));
  }
};

/// It stops compiling when an operator gets a new fact, which would else be lost on the way.
template <class Visit>
void for_each_fact(ModelFacts& facts, Visit& visit) {
  auto& [basis, kind, rounding, leak, cost, memory, parts] = static_cast<OperatorFacts&>(facts);
  const auto each = [&](auto&... fields) { (visit(fields), ...); };
  each(basis, kind, rounding, leak, cost, memory, parts);
  each(facts.period, facts.parameters, facts.random, facts.label, facts.integration_error,
       facts.oscillators);
}

}  // namespace

PointModels::PointModels(const Run& run, std::vector<ModelRequest> requests, SectorChoice sector)
    : requests_{std::move(requests)}, sector_{std::move(sector)}, facts_(requests_.size()) {
  if (sector_.is_given()) {
    describe_together(run);
  } else {
    describe_in_shares(run.ranks());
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

// The points are dealt out as the runner deals them to groups of one rank.
void PointModels::describe_in_shares(const Communicator& ranks) {
  std::string mine;
  ranks.agree([&] {
    FactWriter writer{mine};
    for (Index point = ranks.rank(); point < count(); point += ranks.size()) {
      const std::shared_ptr<const Model> first = model(point, requests_[point].key);
      facts_[point] = first->facts();
      for_each_fact(facts_[point], writer);
      keep_if_small(point, first);
    }
  });
  for (int owner = 0; owner < std::min<Index>(ranks.size(), count()); ++owner) {
    std::string record = owner == ranks.rank() ? std::exchange(mine, {}) : "";
    ranks.broadcast(record, owner);
    FactReader reader{record};
    for (Index point = owner; point < count(); point += ranks.size()) {
      for_each_fact(facts_[point], reader);
    }
  }
  for (const ModelFacts& facts : facts_) sites_.push_back(facts.basis.sites());
}

// All ranks take part in the search of a sector.
void PointModels::describe_together(const Run& run) {
  SectorFinder finder{run, sector_};
  for (Index point = 0; point < count(); ++point) {
    const auto first =
        agreed_model(run.ranks(), [&] { return model(point, requests_[point].key); });
    facts_[point] = first->facts();
    sites_.push_back(first->facts().basis.sites());
    static_cast<OperatorFacts&>(facts_[point]) = finder.facts_of(*first);
    if (point % run.ranks().size() == run.ranks().rank()) keep_if_small(point, first);
  }
}

void PointModels::keep_if_small(Index point, std::shared_ptr<const Model> model) {
  // A model may hold gates of its own size, and a large one takes far longer to solve anyway.
  constexpr Index most_entries = 1 << 20;
  const Index size = std::clamp<Index>(model->facts().size(), 32, most_entries);
  if (std::ssize(kept_) < most_entries / (size * size)) kept_.emplace(point, std::move(model));
}

}  // namespace randdiag
