// The purposes and counters of the random streams are part of what a stored seed means.
#include "models/drive/realization.hpp"

#include <algorithm>
#include <cmath>

#include "models/request.hpp"

namespace randdiag {
namespace {

// Entries typed with seven digits pass; a wrong sign or a forgotten factor does not.
constexpr double largest_gate_defect = 1e-6;
constexpr int largest_disorder_index = 1'000'000;

class Realizer {
 public:
  Realizer(const DriveDefinition& drive, const ModelFacts& facts, RandomKey key)
      : drive_{drive}, key_{key}, sites_{facts.basis.sites().value_or(0)} {
    constants_.values = facts.parameters;
    if (sites_ > 0) constants_.values.emplace("L", sites_);
    scope_ = constants_;
    for (const auto& [name, distribution] : drive.disorder) add_disorder(name, distribution);
  }
  Realizer(const Realizer&) = delete;
  Realizer& operator=(const Realizer&) = delete;

  Schedule run(ModelFacts& facts) {
    std::vector<Step> steps;
    for (const DriveStep& step : drive_.steps) {
      steps.push_back(at(step_place(step_), [&] {
        return std::visit([&](const auto& kind) { return realize_step(kind); }, step);
      }));
      ++step_;
    }
    facts.period = period();
    facts.random = random_;
    return {facts.basis, std::move(steps)};
  }

 private:
  /// Makes name(k) the same draw wherever it stands.
  void add_disorder(const std::string& name, const Distribution& distribution) {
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

  static std::array<double, 2> arguments_of(const Distribution& distribution, const Scope& scope) {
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

  double draw(const Distribution& distribution, std::array<double, 2> arguments,
              RandomStream& stream) {
    const double width = distribution.is_normal ? arguments[1] : arguments[1] - arguments[0];
    random_ = random_ || width > 0;
    // Fused explicitly, so that the value does not depend on the compiler's choice.
    return std::fma(width, distribution.is_normal ? stream.gaussian() : stream.uniform(),
                    arguments[0]);
  }

  /// The values of `quantity` for each of `places`, which tell its expressions their `site`.
  std::vector<double> values_of(const Quantity& quantity,
                                const std::vector<std::vector<int>>& places,
                                std::string_view purpose, Index counter) {
    const auto* distribution = std::get_if<Distribution>(&quantity);
    std::optional<RandomStream> stream;
    std::vector<double> values;
    for (const std::vector<int>& place : places) {
      if (!place.empty()) scope_.site = place.front();
      if (distribution == nullptr) {
        values.push_back(evaluate(std::get<Expression>(quantity), scope_));
      } else {
        if (!stream) stream.emplace(key_, purpose, step_, counter);
        values.push_back(draw(*distribution, arguments_of(*distribution, scope_), *stream));
      }
    }
    scope_.site.reset();
    return values;
  }

  double duration_of(const Quantity& quantity) {
    return at(R"("duration")", [&] {
      const double duration = values_of(quantity, {{}}, "drive duration", 0).front();
      if (duration < 0) reject("it cannot be negative, and is {}", duration);
      total_duration_ += duration;
      return duration;
    });
  }

  [[nodiscard]] double period() const {
    if (!drive_.period) return total_duration_ > 0 ? total_duration_ : 1;
    return at(R"("period")", [&] {
      const double period = evaluate(*drive_.period, scope_);
      if (period <= 0) reject("it must be positive, and is {}", period);
      return period;
    });
  }

  /// The sites of each copy, in order along the chain.
  [[nodiscard]] std::vector<std::vector<int>> places_of(const Placement& placement) const {
    std::vector<int> first;
    at(R"("sites")", [&] {
      for (const Expression& site : placement.sites) {
        first.push_back(evaluate_whole(site, constants_, 0, sites_ - 1));
      }
      require_distinct_sites(first, sites_);
    });
    if (placement.repeat == Repeat::once) return {first};

    const bool is_ring = placement.repeat == Repeat::periodic;
    const int stride = at(R"("stride")", [&] {
      const int value = evaluate_whole(placement.stride, constants_, 1, max_sites);
      if (is_ring && sites_ % value != 0) {
        reject("{} does not divide a ring of {} sites", value, sites_);
      }
      return value;
    });
    std::vector<std::vector<int>> places;
    const int shifts = is_ring ? sites_ : sites_ - std::ranges::max(first);
    for (int shift = 0; shift < shifts; shift += stride) {
      for (int& site : places.emplace_back(first)) site = (site + shift) % sites_;
    }
    return places;
  }

  void add_term(const TermDefinition& term, Index index, Evolution& evolution) {
    const std::vector<std::vector<int>> places = places_of(term.placement);
    const std::vector<double> coefficients = at(R"("coefficient")", [&] {
      std::vector<double> values = values_of(term.coefficient, places, "drive coefficient", index);
      for (const double value : values) {
        require_moderate(value * evolution.duration, "its product with the duration");
      }
      return values;
    });
    at(R"("pauli")", [&] {
      for (std::size_t copy = 0; copy < places.size(); ++copy) {
        for (const std::string& letters : term.paulis) {
          evolution.hamiltonian.push_back({{letters, places[copy], sites_}, coefficients[copy]});
        }
      }
    });
  }

  Step realize_step(const HamiltonianStep& step) {
    Evolution evolution{.duration = duration_of(step.duration)};
    for (Index k = 0; k < std::ssize(step.terms); ++k) {
      at(R"("hamiltonian": )" + term_place(k), [&] { add_term(step.terms[k], k, evolution); });
    }
    return evolution;
  }

  Step realize_step(const FileStep& step) {
    const double duration = duration_of(step.duration);
    return FileEvolution{step.path, duration, drive_.path + ": " + file_place(step_)};
  }

  Step realize_step(const GateStep& step) {
    std::vector<std::vector<int>> places = places_of(step.placement);
    Gate gate{places.front()};
    at(R"("gate")", [&] {
      for (Index k = 0; k < std::ssize(step.entries); ++k) {
        gate.matrix()(k / gate.dimension(), k % gate.dimension()) = {
            evaluate(step.entries[k][0], scope_), evaluate(step.entries[k][1], scope_)};
      }
      const double defect = unitarity_defect(gate);
      if (defect > largest_gate_defect) {
        reject(
            "it is not unitary: G*G is {:.1e} from the identity, and {:g} is allowed; check the "
            "entries, and give more digits or an expression such as \"1/sqrt(2)\"",
            defect, largest_gate_defect);
      }
    });
    return GateLayer{std::move(gate), std::move(places)};
  }

  const DriveDefinition& drive_;
  RandomKey key_;
  int sites_;
  /// The parameters and L.
  Scope constants_;
  /// Those, and the named disorder.
  Scope scope_;
  Index step_ = 0;
  double total_duration_ = 0;
  bool random_ = false;
};

}  // namespace

Schedule realize(const DriveDefinition& drive, ModelFacts& facts, RandomKey key) {
  return Realizer{drive, facts, key}.run(facts);
}

}  // namespace randdiag
