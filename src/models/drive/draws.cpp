// The purposes and counters of the random streams are part of what a stored seed means.
#include "models/drive/draws.hpp"

#include <algorithm>
#include <cmath>

#include "models/request.hpp"

namespace randdiag::models {
namespace {

constexpr int largest_disorder_index = 1'000'000;

std::array<double, 2> arguments_of(const Distribution& distribution, const Scope& scope) {
  return at(distribution.is_normal ? R"("normal")" : R"("uniform")", [&] {
    const double first = evaluate(distribution.arguments[0], scope);
    const double second = evaluate(distribution.arguments[1], scope);
    if (distribution.is_normal && second < 0) reject("a deviation cannot be {}", second);
    if (!distribution.is_normal && second < first) {
      reject("the lower bound comes first, and {} is above {}", first, second);
    }
    return std::array{first, second};
  });
}

}  // namespace

Draws::Draws(const Basis& chain, Parameters parameters,
             const std::map<std::string, Distribution>& disorder, RandomKey key)
    : sites_{chain.sites().value_or(0)}, key_{key}, constants_{std::move(parameters)} {
  if (sites_ > 0) constants_.values.emplace("L", sites_);
  scope_ = constants_;
  for (const auto& [name, distribution] : disorder) add_disorder(name, distribution);
}

std::vector<Place> Draws::places_of(const SitePattern& pattern, bool are_distinct) const {
  Place first;
  at(R"("sites")", [&] {
    for (const Expression& site : pattern.sites) {
      first.push_back(evaluate_whole(site, constants_, 0, sites_ - 1));
    }
    if (are_distinct) circuits::require_distinct_sites(first, sites_);
  });
  if (pattern.repeat == Repeat::once) return {first};

  const bool is_ring = pattern.repeat == Repeat::periodic;
  const int stride = at(R"("stride")", [&] {
    const int value = evaluate_whole(pattern.stride, constants_, 1, circuits::max_sites);
    if (is_ring && sites_ % value != 0)
      reject("{} does not divide a ring of {} sites", value, sites_);
    return value;
  });
  std::vector<Place> places;
  const int shifts = is_ring ? sites_ : sites_ - std::ranges::max(first);
  for (int shift = 0; shift < shifts; shift += stride) {
    for (int& site : places.emplace_back(first)) site = (site + shift) % sites_;
  }
  return places;
}

const Scope& Draws::scope_at(const Place& place) {
  scope_.site.reset();
  if (!place.empty()) scope_.site = place.front();
  return scope_;
}

std::vector<Signal> Draws::signals_of(const Quantity& quantity, const std::vector<Place>& places,
                                      std::string_view purpose, Index step, Index counter) {
  const auto* distribution = std::get_if<Distribution>(&quantity);
  std::optional<RandomStream> stream;
  std::vector<Signal> values;
  for (const Place& place : places) {
    if (distribution == nullptr) {
      values.push_back(evaluate_in_time(std::get<Expression>(quantity), scope_at(place)));
    } else {
      if (!stream) stream.emplace(key_, purpose, step, counter);
      values.push_back(
          {draw(distribution->is_normal, arguments_of(*distribution, scope_at(place)), *stream)});
    }
  }
  return values;
}

RandomStream Draws::stream(std::string_view purpose, Index step, Index counter) {
  is_random_ = true;
  return {key_, purpose, step, counter};
}

/// Makes name(k) the same draw wherever it stands.
void Draws::add_disorder(const std::string& name, const Distribution& distribution) {
  const auto arguments = at(R"("disorder": )" + in_quotes(name),
                            [&] { return arguments_of(distribution, constants_); });
  scope_.functions[name] = [this, name, arguments,
                            is_normal = distribution.is_normal](double argument) {
    const int index = at(name + "()", [&] {
      return evaluate_whole(argument, {}, -largest_disorder_index, largest_disorder_index);
    });
    RandomStream stream{key_, "drive disorder " + name, index};
    return draw(is_normal, arguments, stream);
  };
}

double Draws::draw(bool is_normal, std::array<double, 2> arguments, RandomStream& stream) {
  const double width = is_normal ? arguments[1] : arguments[1] - arguments[0];
  is_random_ = is_random_ || width > 0;
  // Fused explicitly, so that the value does not depend on the compiler's choice.
  return std::fma(width, is_normal ? stream.gaussian() : stream.uniform(), arguments[0]);
}

}  // namespace randdiag::models
