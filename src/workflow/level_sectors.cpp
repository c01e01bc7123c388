#include "workflow/level_sectors.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "basis/probing.hpp"
#include "observables/spectral_operator.hpp"
#include "workflow/recorded_model.hpp"
#include "workflow/sectors.hpp"
#include "workflow/sites.hpp"

namespace randdiag::workflow {
namespace {

std::optional<std::vector<basis::SectorName>> found_sectors_in(const Json& report) {
  try {
    std::vector<basis::SectorName> names;
    for (const Json& one : report.at("found_sectors")) {
      names.push_back({one.at("label"), one.at("dimension")});
    }
    return names;
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

/// As a report has them; without that key if a law is left that they do not resolve.
std::string sectors_to_record(const Operator& a) {
  const symmetry::Partition partition{a, a.facts().leak, HUGE_VAL};
  if (!partition.splits_levels() && !partition.laws_left(a).empty()) return "{}";
  Json sectors = Json::array();
  if (partition.splits_levels()) {
    for (const auto& [label, dimension] : partition.names()) {
      sectors.push_back({{"label", label}, {"dimension", dimension}});
    }
  }
  return to_text({{"found_sectors", sectors}});
}

bool conserves_nothing(const Operator& a) {
  const symmetry::Partition partition{a, a.facts().leak, HUGE_VAL};
  return partition.parts().size() == 1 && !partition.warning() && partition.laws_left(a).empty();
}

/// Stored reports that lack `found_sectors` tell of symmetries only in these words.
bool warns_of_sectors(const Json& solve) {
  return to_text(solve.value("warnings", Json())).find(" symmetry sectors") != std::string::npos;
}

}  // namespace

std::optional<solver::Eigenpairs> LevelSectors::find(const Operator& a, const Options& options,
                                                     const solver::Resources& resources,
                                                     solver::Hooks hooks) {
  if (!finds_level_sectors(request_.sector, needs_)) return std::nullopt;
  // Only if there are sectors to solve do all ranks need the tables of a search.
  if (basis::is_probed_alone(a) && basis::probe_on_root(a, conserves_nothing)) {
    found_.emplace();
    return std::nullopt;
  }
  hooks.on_phase = [&](std::string_view name) { run_.phase(fmt::format("gap-ratio: {}", name)); };
  hooks.on_progress = run_.progress_hook("gap-ratio: ");
  try {
    found_ = solver::sectors::find_levels(a, options, resources, hooks);
  } catch (const Error& error) {
    if (error.failure() != Failure::resources) throw;
    throw Error{error.failure(),
                fmt::format("gap-ratio is taken within sectors, unless ⟦sector⟧ has none: {}",
                            error.what())};
  }
  if (!found_->solve_operator) return std::nullopt;
  const solver::Eigenpairs& levels = found_->levels.value();
  return solver::Eigenpairs{levels.values, Matrix{a.grid(), a.size(), 0}, levels.report};
}

void LevelSectors::warn(const Operator& a, double noise) {
  if (request_.sector.all) return;
  std::optional<std::string> of_law;
  if (found_ && found_->unresolved) of_law = found_->unresolved->warning();
  if (found_ && !found_->has_symmetry) return run_.warn_if(of_law);
  const bool is_resolved = found_ && found_->levels;
  const auto spoilt = symmetry::symmetry_warning(
      a, noise,
      {.levels = needs_.levels || (needs_.sector_levels && !is_resolved && !of_law),
       .vectors = needs_.single_states,
       .choice = is_resolved && !request_.sector.conditions.empty()});
  if (of_law && spoilt) return run_.warn(*of_law + ". Also, " + *spoilt);
  run_.warn_if(of_law ? of_law : spoilt);
}

void LevelSectors::record(const Operator& a, const solver::Assessment& found) {
  if (!is_recording_ || request_.sector.all || found_) return;
  if (!solver::sectors::has_level_statistics(found)) return;
  recorded_ = found_sectors_in(from_text(basis::probe_on_root(a, sectors_to_record)));
}

void LevelSectors::recall(const Json& report, const observables::NamedArrays& stored,
                          const Spectrum& spectrum) {
  const Json solve = report.value("solve", report);
  require_own_sites(request_, solve.value("input", Json()), request_.result);
  recorded_ = found_sectors_in(report);
  is_listed_ = solve.empty();
  const auto labels = stored.find(observables::level_sector_array);
  if (!recorded_ || labels == stored.end()) return;
  const auto is_sector = [count = static_cast<double>(recorded_->size())](double place) {
    return place >= 0 && place < count;
  };
  if (labels->second.size() != spectrum.values.size() ||
      !std::ranges::all_of(labels->second, is_sector)) {
    reject("{} has a {} that does not fit the sectors of its report; solve again",
           request_.result.string(), observables::level_sector_array);
  }
  stored_labels_.assign(labels->second.begin(), labels->second.end());
}

void LevelSectors::find_in_vectors(const Spectrum& spectrum, const Matrix& vectors) {
  const observables::SpectralOperator a{spectrum, vectors};
  find(a, {.tolerance = std::max(Options{}.tolerance, 10 * spectrum.error)},
       solver::resources_on(run_.grid(), run_.memory().per_rank()));
  warn(a, spectrum.error);
}

void LevelSectors::find_in_input(const Json& solve, const Spectrum& spectrum) {
  if (!finds_level_sectors(request_.sector, needs_) || !stored_labels_.empty()) return;
  if ((recorded_ && recorded_->empty()) || search_again(solve, spectrum)) return;
  if (recorded_ || warns_of_sectors(solve)) {
    reject(
        "{} holds the levels of several symmetry sectors, which only all eigenvectors would tell "
        "apart; ask the solve for gap-ratio, or take it across sectors with ⟦sector⟧ none",
        request_.result.string());
  }
  run_.warn(fmt::format(
      "{} tells nothing of symmetry sectors, so the gap ratio is taken across all its levels, and "
      "is too low if there are any; ask the solve for gap-ratio, or confirm with ⟦sector⟧ none",
      request_.result.string()));
}

bool LevelSectors::search_again(const Json& solve, const Spectrum& spectrum) {
  const std::shared_ptr<const models::Model> model =
      recorded_model(run_.ranks(), solve.value("input", Json()), request_.sector);
  if (!model || model->facts().size() != spectrum.basis.whole_size()) return false;
  if (is_random_matrix(*model)) {
    recorded_.emplace();
    return true;
  }
  Options options;
  if (!spectrum.is_whole()) {
    const Json near = solve.value(Json::json_pointer{"/options/near"}, Json());
    const Json period = solve.value("period", Json());
    if (!near.is_number() || !period.is_number()) return false;
    options.near = near.get<double>() * period.get<double>();
    options.count = std::ssize(spectrum.values);
  }
  run_.memory().require(
      solver::resources_on(run_.grid()).building_bytes(model->facts()) +
          symmetry::search_bytes_for_each_state * static_cast<double>(spectrum.basis.size()),
      "looking for the sectors of gap-ratio, which ⟦sector⟧ none would avoid,");
  run_.phase("gap-ratio: building " + model->facts().label);
  const std::unique_ptr<Operator> a = build_on(spectrum.basis, *model, run_.grid());
  find(*a, options, solver::resources_on(run_.grid(), run_.memory().per_rank()));
  if (found_ && found_->levels && !solver::sectors::are_among(spectrum, *found_->levels)) {
    reject(
        "{} does not have the eigenvalues of the input that its report names, which has symmetry "
        "sectors; solve again, or take gap-ratio across sectors with ⟦sector⟧ none",
        request_.result.string());
  }
  warn(*a, spectrum.error);
  return true;
}

std::optional<std::vector<basis::SectorName>> LevelSectors::names() const {
  if (!found_) return recorded_;
  return found_->levels ? found_->levels->sector_names : std::vector<basis::SectorName>{};
}

std::optional<Spectrum> LevelSectors::labelled(Spectrum spectrum) const {
  if (found_) {
    if (!found_->levels) return std::nullopt;
    const solver::Eigenpairs& levels = *found_->levels;
    spectrum.sectors = solver::sectors::sectors_of(spectrum.values, levels);
    spectrum.sector_names = levels.sector_names;
    std::vector<Index> counts(levels.sector_names.size());
    for (const int sector : spectrum.sectors) ++counts[sector];
    if (std::ranges::max(counts) < symmetry::fewest_levels) {
      spectrum.values = levels.values;
      spectrum.sectors = levels.sectors;
    }
  } else if (is_listed_ && !spectrum.is_whole()) {
    const observables::CoveredArc arc = observables::covered_arc(spectrum);
    std::ranges::sort(spectrum.values, {},
                      [&](Complex value) { return arc.place_of(-std::arg(value)); });
  } else if (finds_level_sectors(request_.sector, needs_) && !stored_labels_.empty()) {
    spectrum.sectors = stored_labels_;
    spectrum.sector_names = recorded_.value();
  } else {
    return std::nullopt;
  }
  return spectrum;
}

}  // namespace randdiag::workflow
