#include "workflow/ensemble/reference.hpp"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include "core/messages.hpp"
#include "workflow/checkpoint/identity.hpp"
#include "workflow/ensemble/agreement.hpp"

namespace randdiag::workflow {
namespace {

void add_signatures(const Communicator& ranks, const ParameterSweep& sweep, const DealAll& deal,
                    bool has_unmarked, Ensemble& outline) {
  std::vector<RealizationId> tasks;
  for (Index point = 0; point < sweep.point_count(); ++point) {
    if (!has_unmarked && sweep.is_reference({point, sweep.request().model.key})) continue;
    outline.points[point].signatures.resize(sweep.reference_count(point));
    for (std::uint64_t k = 0; k < outline.points[point].signatures.size(); ++k)
      tasks.push_back({point, {0, k}});
  }
  const auto sign = [&](const Grid& grid, double /*bytes*/, RealizationId task) {
    const Signature signature =
        sweep.signature(grid, task.point, *sweep.model_on(grid.all(), task));
    return Realization{.point = task.point, .key = task.key, .mark = {{0, signature}}};
  };
  for (const Realization& one : gather_all(ranks, deal, tasks, sign))
    outline.points[one.point].signatures[one.key.realization] = one.mark.value().signature;
}

/// A measure is known only by its values. So is an operator in a file that has no signatures.
void add_values(const Communicator& ranks, const ParameterSweep& sweep, const DealAll& deal,
                Ensemble& outline) {
  const Request& request = sweep.request();
  const RandomKey first = request.model.key;
  const bool may_be_part = first.realization > 0 || (first.seed != 0 && request.output);
  // Parts of one model seed meet in its realization 0, and those that hold that meet in seed 0.
  const RandomKey key{first.realization > 0 ? first.seed : 0};
  // The last of the smallest, as a sweep often starts where nothing happens.
  Index point = 0;
  for (Index other = 1; other < sweep.point_count(); ++other) {
    if (sweep.facts(other).size() <= sweep.facts(point).size()) point = other;
  }
  const bool is_cheap = sweep.facts(point).size() <= ParameterSweep::quickly_solved_size ||
                        sweep.realization_count() >= 20;
  const int samples = sweep.has_measure() ? 2 : sweep.has_outside_data() && is_cheap ? 1 : 0;
  for (int seed = 0; seed < samples && may_be_part; ++seed) {
    std::ranges::move(compute_all(ranks, sweep, deal, {{point, key}}, seed),
                      std::back_inserter(outline.points[point].references));
  }
}

/// Of realization 0, by its model seed.
std::map<std::uint64_t, Samples> samples_at(const Point& point) {
  std::map<std::uint64_t, Samples> samples;
  for (const auto* list : {&point.references, &point.realizations}) {
    for (const Realization& one : *list) {
      if (one.key.realization == 0) samples[one.key.seed].push_back(one.values);
    }
  }
  return samples;
}

using Difference = std::optional<std::string>;

/// Gives `telling` the names of the values that confirm their function.
Difference difference_in_values(const Ensemble& whole, const Ensemble& part,
                                std::set<std::string>& telling) {
  for (std::size_t k = 0; k < whole.points.size(); ++k) {
    const Point& point = whole.points[k];
    const double uncertainty =
        std::min(point.realizations.front().integration_error.value_or(0),
                 part.points[k].realizations.front().integration_error.value_or(0));
    const auto ours = samples_at(point);
    for (const auto& [seed, theirs] : samples_at(part.points[k])) {
      if (!ours.contains(seed)) continue;
      if (auto difference = first_difference(point.quantities, theirs, ours.at(seed), uncertainty))
        return "for realization 0 its " + difference->words;
      telling.merge(telling_quantities(point.quantities, theirs, ours.at(seed)));
    }
  }
  return std::nullopt;
}

Difference difference_in_signatures(const Ensemble& whole, const Ensemble& part) {
  for (std::size_t k = 0; k < whole.points.size(); ++k) {
    const std::vector<Signature>& ours = whole.points[k].signatures;
    const std::vector<Signature>& theirs = part.points[k].signatures;
    const auto [our, their] = std::ranges::mismatch(ours, theirs, agree);
    if (our == ours.end() || their == theirs.end()) continue;
    return "it has another operator or period at " +
           describe(whole.points[k], swept_parameters(whole.points));
  }
  return std::nullopt;
}

/// Of parts with the same settings. Code that differs may do the same, but that has to be shown.
Difference difference_in_functions(const Ensemble& whole, const Ensemble& part,
                                   const nlohmann::json& ours, const nlohmann::json& theirs) {
  if (auto difference = difference_in_signatures(whole, part)) return difference;
  const auto signed_count = static_cast<Index>(
      std::min(whole.points.front().signatures.size(), part.points.front().signatures.size()));
  std::set<std::string> telling;
  if (ours.contains("measure") || (signed_count == 0 && !is_self_contained(ours["matrix"]))) {
    if (auto difference = difference_in_values(whole, part, telling)) return difference;
  }
  const bool are_random_functions = !ours["matrix"].value("function", "").empty() &&
                                    !theirs["matrix"].value("function", "").empty();
  const bool is_shown = are_random_functions ? signed_count == ParameterSweep::most_references
                                             : signed_count > 0 || !telling.empty();
  if (ours["matrix"] != theirs["matrix"] && !is_shown)
    return "its function or file is another, and too few realizations show that it does the same";
  if (ours.value("measure", "") == theirs.value("measure", "")) return std::nullopt;
  for (const std::string& name : whole.measured) {
    if (!telling.contains(name))
      return "its measure has other code, and " + name + " cannot show that it does the same";
  }
  return std::nullopt;
}

Difference difference_between(const Ensemble& whole, const Ensemble& part) {
  const auto ours = nlohmann::json::parse(whole.identity);
  const auto theirs = nlohmann::json::parse(part.identity);
  if (settings_of(whole.identity) != settings_of(part.identity))
    return describe_difference(settings_of(part.identity), settings_of(whole.identity));
  if (!std::ranges::equal(part.points, whole.points, {}, &Point::quantities, &Point::quantities))
    return "its measure gave other names or shapes";
  if (whole.pooling != part.pooling &&
      std::min(whole.pooling, part.pooling) != Pooling::no_sectors) {
    return "one has its gap ratio within the sectors, and the other across them, as with ⟦sector⟧ "
           "none";
  }
  const bool is_described =
      is_self_contained(ours["matrix"]) || is_self_contained(theirs["matrix"]);
  if (is_described && ours["matrix"] != theirs["matrix"])
    return describe_difference(part.identity, whole.identity);
  return difference_in_functions(whole, part, ours, theirs);
}

Ensemble joined(Ensemble whole, Ensemble part) {
  whole.pooling = std::max(whole.pooling, part.pooling);
  if (whole.points.front().signatures.empty()) whole.identity = part.identity;
  for (std::size_t k = 0; k < whole.points.size(); ++k) {
    Point& point = whole.points[k];
    Point& more = part.points[k];
    if (point.signatures.size() < more.signatures.size()) point.signatures = more.signatures;
    const auto known = samples_at(point);
    std::ranges::copy_if(more.references, std::back_inserter(point.references),
                         [&](const Realization& one) { return !known.contains(one.key.seed); });
    for (Realization& one : more.realizations) point.add(std::move(one));
    for (const CountedWarning& warning : more.warnings) point.add(warning);
  }
  return whole;
}

}  // namespace

Ensemble outline_with_reference(const Communicator& ranks, const ParameterSweep& sweep,
                                const DealAll& deal, bool has_unmarked) {
  Ensemble outline = sweep.outline();
  add_signatures(ranks, sweep, deal, has_unmarked, outline);
  add_values(ranks, sweep, deal, outline);
  return outline;
}

Ensemble merge_parts(std::vector<EnsemblePart> parts) {
  // Each part must come after one with which it can be compared.
  std::ranges::stable_sort(parts, {}, [](const EnsemblePart& part) {
    const std::vector<Point>& points = part.ensemble.points;
    const bool has_references =
        std::ranges::any_of(points, [](const Point& point) { return !point.references.empty(); });
    return std::tuple{!points.front().signatures.empty() || has_references,
                      points.front().realizations.front().key.realization > 0};
  });
  std::optional<Ensemble> whole;
  std::map<std::pair<std::uint64_t, std::uint64_t>, std::string_view> sources;
  for (auto& [name, part] : parts) {
    if (const Difference difference = whole ? difference_between(*whole, part) : std::nullopt) {
      reject(
          "{} is not of the same ensemble as {}: {}; parts may differ only in their realizations "
          "and seeds",
          name, parts.front().name, *difference);
    }
    // Every point of a file has the same realizations.
    for (const Realization& one : part.points.front().realizations) {
      const auto [source, is_new] = sources.insert({{one.key.seed, one.key.realization}, name});
      if (is_new) continue;
      reject(
          "realization {} of model seed {} is in both {} and {}, and would count twice; give each "
          "part its own ⟦first-realization⟧ or ⟦model-seed⟧",
          one.key.realization, one.key.seed, source->second, name);
    }
    whole = whole ? joined(std::move(*whole), std::move(part)) : std::move(part);
  }
  for (Point& point : whole.value().points) sort_realizations(point);
  return std::move(whole).value();
}

}  // namespace randdiag::workflow
