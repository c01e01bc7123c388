#pragma once

#include "observables/observer.hpp"
#include "solver/sector_levels.hpp"
#include "symmetry/choice.hpp"
#include "symmetry/search.hpp"

namespace randdiag {

/// Whether sectors are searched for the gap ratio, beside the solve that was asked for.
inline bool finds_level_sectors(const SectorChoice& choice, const Needs& needs) {
  return needs.sector_levels && !choice.all && !choice.none;
}

/// The symmetries of one operator that its solve does not resolve. The gap ratio is taken within
/// their sectors, and all else that they spoil is warned of. Calls that take the operator are
/// collective, and throw the same error on every rank.
class LevelSectors {
 public:
  LevelSectors(const SectorChoice& choice, const Needs& needs) : choice_{choice}, needs_{needs} {}

  /// Before the operator's solve by these `options`. Gives the outcome of that solve, if finding
  /// the sectors' levels has already done it.
  std::optional<Eigenpairs> find(const Operator& a, const Options& options,
                                 const Resources& resources, const Hooks& hooks);
  [[nodiscard]] bool has_searched() const { return found_.has_value(); }

  [[nodiscard]] std::optional<std::string> warning(const Operator& a, double noise) const;
  /// Whether the levels that were found, if any, are those of this spectrum.
  [[nodiscard]] bool fit(const Spectrum& spectrum) const {
    return !found_ || !found_->levels || are_among(spectrum, *found_->levels);
  }
  /// The operator's spectrum with those sectors, if any were found. An arc that has too few levels
  /// in each is widened.
  [[nodiscard]] std::optional<Spectrum> labelled(Spectrum spectrum) const;

 private:
  const SectorChoice& choice_;
  const Needs& needs_;
  std::optional<SectorLevels> found_;
};

}  // namespace randdiag
