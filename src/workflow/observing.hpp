#pragma once

#include "core/json.hpp"
#include "io/results/staged_outputs.hpp"
#include "observables/observer.hpp"
#include "solver/check/check.hpp"
#include "symmetry/search.hpp"
#include "workflow/level_sectors.hpp"
#include "workflow/request.hpp"
#include "workflow/sector_summary.hpp"

namespace randdiag {

/// What `solve` and `analyze` make of the eigenpairs: the observables, and the effective
/// Hamiltonian. Calls that are not const are collective, and throw the same error on every rank.
class Observing {
 public:
  /// Throws Failure::bad_input if the request does not suit the basis. Without `has_sites`, any
  /// sites of the basis are assumed.
  Observing(Run& run, const Request& request, const Basis& basis, bool has_sites, double period);
  Observing(const Observing&) = delete;
  Observing& operator=(const Observing&) = delete;

  [[nodiscard]] const ObservableSet& set() const { return set_; }
  [[nodiscard]] Vectors vectors() const;
  /// Whether all eigenvectors must come in a single slice.
  [[nodiscard]] bool needs_one_slice() const { return vectors() == Vectors::all_at_once; }
  /// What asks for that.
  [[nodiscard]] std::vector<std::string> of_all_vectors() const;
  /// What a rank holds at most, apart from matrices. An array may be held three times over on its
  /// way to the file.
  [[nodiscard]] double array_bytes() const { return 3 * set_.bytes(); }
  /// The n×n matrices that it holds beside the eigenvectors.
  [[nodiscard]] double matrices() const { return request_.effective_hamiltonian ? 2 : 0; }
  /// Adds its own file, and the arrays to the size of the request's `output`.
  void add_files(std::vector<OutputFile>& files) const;

  /// Throws Failure::bad_input if a spectrum of this kind cannot give what is asked for.
  void require(SpectrumKind kind) const;
  [[nodiscard]] bool looks_for_symmetries() const {
    return !request_.sector.all && !set_.needs().names.empty();
  }
  /// As LevelSectors::find.
  std::optional<Eigenpairs> find_level_sectors(const Operator& a, const Options& options,
                                               const Resources& resources, CheckpointStore* store);
  /// Requires the operator's kind, and warns of symmetries, while the solve is still ahead.
  void examine(const Operator& a, const Assessment& found);
  /// For a result that will not have the eigenvectors in which to look for sectors later.
  void record_sectors(const Operator& a, const Assessment& found);
  /// Takes what the `report` and the arrays of a stored result tell of its sectors.
  void recall(const Json& report, const NamedArrays& stored, const Spectrum& spectrum);
  /// Looks for the symmetries of a stored result, in all of its eigenvectors.
  void examine(const Spectrum& spectrum, const Matrix& vectors);
  /// Without those eigenvectors: looks for the gap ratio's sectors in the operator that the report
  /// of the `solve` describes, unless the result has them. If it cannot, it refuses or warns.
  void examine_input(const Json& solve, const Spectrum& spectrum);
  /// Without an `output` the arrays are lost, and some observables give little else.
  void warn_if_arrays_are_lost();

  /// As Sink::take, on any grid. It stages the effective Hamiltonian, which has these
  /// `quasienergies`.
  void take(const Spectrum& spectrum, const Slice& slice, std::span<const double> quasienergies,
            StagedOutputs& staged);
  /// Gives the numbers, and adds the arrays to `stored`.
  NamedNumbers finish(const Spectrum& spectrum, NamedArrays& stored, SectorSummary& space);

 private:
  void require_kind_of(const Assessment& found) const;
  bool search_again(const Json& solve, const Spectrum& spectrum);
  [[nodiscard]] std::optional<Spectrum> with_level_sectors(const Spectrum& spectrum) const;

  Run& run_;
  const Request& request_;
  Index size_;
  bool has_sites_;
  bool assumes_sites_;
  ObservableSet set_;
  Observer observer_;
  LevelSectors level_sectors_;
  /// From record_sectors or a stored result; and the latter's sector of each eigenvalue.
  std::optional<std::vector<SectorName>> known_sectors_;
  std::vector<int> stored_labels_;
  /// Whether the eigenvalues came from a list, which has them in any order.
  bool is_listed_ = false;
};

/// Runs a `step` that asks for memory. If there is too little, the message says what keeps the
/// eigenvectors from coming in slices.
template <class Step>
auto naming_whole_needs(const std::vector<std::string>& of_all_vectors, const Step& step) {
  try {
    return step();
  } catch (const Error& error) {
    if (error.failure() != Failure::resources || of_all_vectors.empty()) throw;
    throw Error{error.failure(), fmt::format("{}; all eigenvectors must be held at once for {}",
                                             error.what(), listed(of_all_vectors))};
  }
}

/// phases / period, where the `phases` are the spectrum's own if none are given.
std::vector<double> quasienergies_of(const Spectrum& spectrum, std::vector<double> phases,
                                     double period);

/// A warning if the evolution lasts so long that the error of integrating one period adds up.
std::optional<std::string> late_time_warning(const ObservableOptions& options,
                                             std::optional<double> integration_error);

/// Warns if the request has a period that means nothing for a matrix that is not unitary.
void warn_of_idle_period(Run& run, const Request& request);

}  // namespace randdiag
