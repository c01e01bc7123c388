#pragma once

#include <optional>
#include <vector>

#include "core/json.hpp"
#include "observables/observer.hpp"
#include "solver/sectors/levels.hpp"
#include "workflow/request.hpp"

namespace randdiag::workflow {

/// Whether sectors are searched for the gap ratio, beside the solve that was asked for.
inline bool finds_level_sectors(const symmetry::SectorChoice& choice,
                                const observables::Needs& needs) {
  return needs.sector_levels && !choice.all && !choice.none;
}

/// The symmetries of one operator that its solve does not resolve. The gap ratio is taken within
/// their sectors, and all else that they spoil is warned of. Calls that are not const are
/// collective, and throw the same error on every rank.
class LevelSectors {
 public:
  /// It borrows all three.
  LevelSectors(Run& run, const Request& request, const observables::Needs& needs)
      : run_{run}, request_{request}, needs_{needs} {}

  /// For a result that will not have the eigenvectors in which to search later.
  void record_for_later() { is_recording_ = true; }
  /// Whether there is anything to search for.
  [[nodiscard]] bool needs_operator() const {
    return is_recording_ || (!request_.sector.all && !needs_.names.empty());
  }

  /// Before the operator's solve by these `options`. Gives the outcome of that solve, if finding
  /// the sectors' levels has already done it.
  std::optional<solver::Eigenpairs> find(const Operator& a, const Options& options,
                                         const solver::Resources& resources,
                                         solver::Hooks hooks = {});
  /// Warns of what symmetries spoil in an operator with this relative noise.
  void warn(const Operator& a, double noise);
  /// Notes the sectors for names(), after record_for_later.
  void record(const Operator& a, const solver::Assessment& found);

  /// Takes what the `report` and the arrays of a stored result tell of its sectors.
  void recall(const Json& report, const observables::NamedArrays& stored, const Spectrum& spectrum);
  /// Searches all eigenvectors of a stored result.
  void find_in_vectors(const Spectrum& spectrum, const Matrix& vectors);
  /// Without those eigenvectors: searches the operator that the report of the `solve` describes,
  /// unless the result has its sectors. If it cannot, it refuses or warns.
  void find_in_input(const Json& solve, const Spectrum& spectrum);

  [[nodiscard]] bool has_searched() const { return found_.has_value(); }
  [[nodiscard]] bool has_solved() const { return found_ && found_->solve_operator; }
  /// Of the sectors that split the levels; nothing if that is not known.
  [[nodiscard]] std::optional<std::vector<basis::SectorName>> names() const;
  /// The spectrum as the gap ratio takes it, if that is another: with those sectors, or in order.
  /// An arc that has too few levels in each sector is widened.
  [[nodiscard]] std::optional<Spectrum> labelled(Spectrum spectrum) const;

 private:
  bool search_again(const Json& solve, const Spectrum& spectrum);

  Run& run_;
  const Request& request_;
  const observables::Needs& needs_;
  bool is_recording_ = false;
  std::optional<solver::sectors::FoundLevels> found_;
  /// From `record` or a stored result; and the latter's sector of each eigenvalue.
  std::optional<std::vector<basis::SectorName>> recorded_;
  std::vector<int> stored_labels_;
  /// Whether the eigenvalues came from a list, which has them in any order.
  bool is_listed_ = false;
};

}  // namespace randdiag::workflow
