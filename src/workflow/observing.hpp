#pragma once

#include "io/results/staged_outputs.hpp"
#include "observables/observer.hpp"
#include "solver/check/check.hpp"
#include "workflow/level_sectors.hpp"
#include "workflow/request.hpp"
#include "workflow/sector_summary.hpp"

namespace randdiag::workflow {

/// Without an `output`, the arrays of these observables are lost, and they give little else.
void warn_if_lost(Run& run, const Request& request, const std::vector<std::string>& names);

/// What a command makes of one operator's eigenpairs: the observables, and the effective
/// Hamiltonian. Calls that are not const are collective, and throw the same error on every rank.
class Observing {
 public:
  /// Throws Failure::bad_input if the request does not suit the basis. Without `has_sites`, any
  /// sites of the basis are assumed.
  Observing(Run& run, const Request& request, const Basis& basis, bool has_sites, double period);
  /// With a `set` that was fitted to the basis before.
  Observing(Run& run, const Request& request, Basis basis, observables::ObservableSet set,
            double period);
  Observing(const Observing&) = delete;
  Observing& operator=(const Observing&) = delete;

  [[nodiscard]] const Basis& basis() const { return basis_; }
  [[nodiscard]] const observables::ObservableSet& set() const { return set_; }
  [[nodiscard]] observables::Vectors vectors() const { return needs_.vectors; }
  /// Whether all eigenvectors must come in a single slice.
  [[nodiscard]] bool needs_one_slice() const {
    return vectors() == observables::Vectors::all_at_once;
  }
  /// What asks for that.
  [[nodiscard]] const auto& of_all_vectors() const { return needs_.of_all_vectors; }
  /// What a rank holds at most, apart from matrices. An array may be held three times over on its
  /// way to the file.
  [[nodiscard]] double array_bytes() const { return 3 * set_.bytes(); }
  /// The n×n matrices that it holds beside the eigenvectors.
  [[nodiscard]] double matrices() const { return request_.effective_hamiltonian ? 2 : 0; }
  /// Adds its own file, and the arrays to the size of the request's `output`.
  void add_files(std::vector<io::OutputFile>& files) const;

  /// Throws Failure::bad_input if a spectrum of this kind cannot give what is asked for.
  void require(observables::SpectrumKind kind) const;
  [[nodiscard]] LevelSectors& level_sectors() { return level_sectors_; }
  /// As LevelSectors::find, which first requires the operator's kind.
  std::optional<solver::Eigenpairs> find_level_sectors(const Operator& a, const Options& options,
                                                       const solver::Route& route,
                                                       solver::CheckpointStore* store);
  /// Requires the operator's kind, and warns of symmetries, while the solve is still ahead.
  void examine(const Operator& a, const solver::Assessment& found);
  void warn_if_arrays_are_lost() { warn_if_lost(run_, request_, needs_.of_arrays); }

  /// As Sink::take, on any grid.
  void take(const Spectrum& spectrum, const Slice& slice);
  /// Stages it, with these `quasienergies`, if the request has one.
  void write_effective_hamiltonian(const Spectrum& spectrum, const Slice& slice,
                                   std::span<const double> quasienergies,
                                   io::StagedOutputs& staged);
  /// That all this has taken so far.
  [[nodiscard]] double seconds() const { return seconds_; }

  /// After the last slice, one of these two. The second gives the numbers, and adds the arrays to
  /// `stored`.
  observables::Observations finish(const Spectrum& spectrum);
  observables::NamedNumbers finish(const Spectrum& spectrum, observables::NamedArrays& stored,
                                   SectorSummary& space);

 private:
  void require_kind_of(const solver::Assessment& found) const;

  Run& run_;
  const Request& request_;
  Basis basis_;
  observables::Needs needs_;
  bool has_sites_ = true;
  bool assumes_sites_ = false;
  observables::ObservableSet set_;
  observables::Observer observer_;
  LevelSectors level_sectors_;
  double seconds_ = 0;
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
std::optional<std::string> late_time_warning(const observables::ObservableOptions& options,
                                             std::optional<double> integration_error);

/// Warns if the request has a period that means nothing for a matrix that is not unitary.
void warn_of_idle_period(Run& run, const Request& request);

}  // namespace randdiag::workflow
