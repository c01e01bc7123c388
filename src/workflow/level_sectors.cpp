#include "workflow/level_sectors.hpp"

#include <fmt/format.h>

namespace randdiag {

std::optional<Eigenpairs> LevelSectors::find(const Operator& a, const Options& options,
                                             const Resources& resources, const Hooks& hooks) {
  if (!finds_level_sectors(choice_, needs_)) return std::nullopt;
  try {
    found_ = sector_levels(a, options, resources, hooks);
  } catch (const Error& error) {
    if (error.failure() != Failure::resources) throw;
    throw Error{error.failure(),
                fmt::format("gap-ratio is taken within sectors, unless ⟦sector⟧ has none: {}",
                            error.what())};
  }
  if (!found_->solve_operator) return std::nullopt;
  const Eigenpairs& levels = found_->levels.value();
  return Eigenpairs{levels.values, Matrix{a.grid(), a.size(), 0}, levels.report};
}

std::optional<std::string> LevelSectors::warning(const Operator& a, double noise) const {
  if (choice_.all) return std::nullopt;
  std::optional<std::string> left = found_ ? found_->warning : std::nullopt;
  if (found_ && !found_->has_symmetry) return left;
  const bool is_resolved = found_ && found_->levels;
  const auto spoilt =
      symmetry_warning(a, noise,
                       {.levels = needs_.levels || (needs_.sector_levels && !is_resolved && !left),
                        .vectors = needs_.single_states,
                        .choice = is_resolved && !choice_.conditions.empty()});
  if (left && spoilt) return *left + ". Also, " + *spoilt;
  return left ? left : spoilt;
}

std::optional<Spectrum> LevelSectors::labelled(Spectrum spectrum) const {
  if (!found_ || !found_->levels) return std::nullopt;
  const Eigenpairs& levels = *found_->levels;
  spectrum.sectors = sectors_of(spectrum.values, levels);
  spectrum.sector_names = levels.sector_names;
  std::vector<Index> counts(levels.sector_names.size());
  for (const int sector : spectrum.sectors) ++counts[sector];
  if (std::ranges::max(counts) < fewest_levels) {
    spectrum.values = levels.values;
    spectrum.sectors = levels.sectors;
  }
  return spectrum;
}

}  // namespace randdiag
