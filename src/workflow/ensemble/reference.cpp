#include "workflow/ensemble/reference.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <nlohmann/json.hpp>

#include "randdiag/core/messages.hpp"
#include "workflow/checkpoint/identity.hpp"
#include "workflow/ensemble/agreement.hpp"

namespace randdiag {
namespace {

void add_signatures(const Communicator& ranks, const Study& study, const DealAll& deal,
                    bool has_unmarked, Ensemble& outline) {
  std::vector<Task> tasks;
  for (Index point = 0; point < study.point_count() && study.has_outside_data(); ++point) {
    if (has_unmarked || !study.is_reference({point, study.request().model.key}))
      tasks.push_back({point});
  }
  std::mutex keeping;
  std::vector<Realization> mine;
  deal(tasks, [&](const Grid& grid, double /*bytes*/, Task task) {
    const Signature signature =
        study.signature(grid, task.point, *study.model_on(grid.all(), task));
    const std::scoped_lock turn{keeping};
    if (grid.all().is_root()) mine.push_back({.point = task.point, .mark = {{0, signature}}});
  });
  for (const Realization& one : gather(ranks, std::move(mine)))
    outline.points[one.point].signature = one.mark.value().signature;
}

/// A measure is known only by its values. So is an operator in a file that has no signatures.
void add_values(const Communicator& ranks, const Study& study, const DealAll& deal,
                Ensemble& outline) {
  const Request& request = study.request();
  const RandomKey first = request.model.key;
  const bool may_be_part = first.realization > 0 || (first.seed != 0 && request.output);
  // Parts of one model seed meet in its realization 0, and those that hold that meet in seed 0.
  const RandomKey key{first.realization > 0 ? first.seed : 0};
  // The last of the smallest, as a sweep often starts where nothing happens.
  Index point = 0;
  for (Index other = 1; other < study.point_count(); ++other) {
    if (study.facts(other).size() <= study.facts(point).size()) point = other;
  }
  const bool is_cheap =
      study.facts(point).size() <= Study::quickly_solved_size || study.realization_count() >= 20;
  const int samples = study.has_measure() ? 2 : study.has_outside_data() && is_cheap ? 1 : 0;
  for (int seed = 0; seed < samples && may_be_part; ++seed) {
    std::ranges::move(compute_all(ranks, study, deal, {{point, key}}, seed),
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

std::optional<std::string> difference_in_values(const Ensemble& whole, const Ensemble& part) {
  bool has_compared = false;
  for (std::size_t k = 0; k < whole.points.size(); ++k) {
    const Point& point = whole.points[k];
    const double uncertainty =
        std::min(point.realizations.front().integration_error.value_or(0),
                 part.points[k].realizations.front().integration_error.value_or(0));
    const auto ours = samples_at(point);
    for (const auto& [seed, theirs] : samples_at(part.points[k])) {
      if (!ours.contains(seed)) continue;
      has_compared = true;
      if (auto difference = first_difference(point.quantities, theirs, ours.at(seed), uncertainty))
        return "for realization 0 its " + *difference;
    }
  }
  if (has_compared) return std::nullopt;
  return "nothing shows that their functions or files are the same; add the part that has "
         "realization 0 of each model seed, and write it with ⟦output⟧";
}

std::optional<std::string> difference_in_signatures(const Ensemble& whole, const Ensemble& part) {
  for (std::size_t k = 0; k < whole.points.size(); ++k) {
    if (agree(whole.points[k].signature.value(), part.points[k].signature.value())) continue;
    return "it has another operator or period at " +
           describe(whole.points[k], swept_parameters(whole.points));
  }
  return std::nullopt;
}

std::optional<std::string> difference_between(const Ensemble& whole, const Ensemble& part) {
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
  const bool are_signed = whole.points.front().signature && part.points.front().signature;
  if (are_signed) {
    if (auto difference = difference_in_signatures(whole, part)) return difference;
  }
  // Files without signatures have a checksum of each function's code in their identity.
  const bool is_settled = whole.identity == part.identity
                              ? ours.value("measure", nlohmann::json{}) != true
                              : are_signed && !ours.contains("measure");
  return is_settled ? std::nullopt : difference_in_values(whole, part);
}

}  // namespace

Ensemble outline_with_reference(const Communicator& ranks, const Study& study, const DealAll& deal,
                                bool has_unmarked) {
  Ensemble outline = study.outline();
  add_signatures(ranks, study, deal, has_unmarked, outline);
  add_values(ranks, study, deal, outline);
  return outline;
}

void require_same_ensemble(Ensemble& whole, const Ensemble& part, const std::string& complaint) {
  if (const auto difference = difference_between(whole, part)) {
    reject("{}: {}; parts may differ only in their realizations and seeds", complaint, *difference);
  }
  whole.pooling = std::max(whole.pooling, part.pooling);
  if (!whole.points.front().signature) whole.identity = part.identity;
  for (std::size_t k = 0; k < whole.points.size(); ++k) {
    Point& point = whole.points[k];
    if (!point.signature) point.signature = part.points[k].signature;
    const auto known = samples_at(point);
    std::ranges::copy_if(part.points[k].references, std::back_inserter(point.references),
                         [&](const Realization& one) { return !known.contains(one.key.seed); });
  }
}

}  // namespace randdiag
