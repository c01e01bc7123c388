// The purposes and counters of the random streams are part of what a stored seed means.
#include "models/drive/draws.hpp"

#include <cmath>

#include "models/request.hpp"

namespace randdiag {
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

Draws::Draws(const DriveDefinition& drive, const ModelFacts& facts, RandomKey key) : key_{key} {
  constants_.values = facts.parameters;
  if (const std::optional<int> sites = facts.basis.sites()) constants_.values.emplace("L", *sites);
  scope_ = constants_;
  for (const auto& [name, distribution] : drive.disorder) add_disorder(name, distribution);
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
          {draw(*distribution, arguments_of(*distribution, scope_at(place)), *stream)});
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
  scope_.functions[name] = [this, name, arguments, &distribution](double argument) {
    const int index = at(name + "()", [&] {
      return evaluate_whole(argument, {}, -largest_disorder_index, largest_disorder_index);
    });
    RandomStream stream{key_, "drive disorder " + name, index};
    return draw(distribution, arguments, stream);
  };
}

double Draws::draw(const Distribution& distribution, std::array<double, 2> arguments,
                   RandomStream& stream) {
  const double width = distribution.is_normal ? arguments[1] : arguments[1] - arguments[0];
  is_random_ = is_random_ || width > 0;
  // Fused explicitly, so that the value does not depend on the compiler's choice.
  return std::fma(width, distribution.is_normal ? stream.gaussian() : stream.uniform(),
                  arguments[0]);
}

}  // namespace randdiag
