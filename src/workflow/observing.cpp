#include "workflow/observing.hpp"

#include <cmath>

#include "core/messages.hpp"
#include "io/results/writers.hpp"
#include "observables/effective_hamiltonian.hpp"
#include "solver/real_axis.hpp"

namespace randdiag::workflow {
namespace {

Index count_known(const std::vector<double>& values) {
  return std::ranges::count_if(values, [](double value) { return !std::isnan(value); });
}

/// Puts `fresh` among the `stored` arrays, and says what is lost of those.
void replace_arrays(Run& run, const observables::ObservableSet& set, observables::NamedArrays fresh,
                    observables::NamedArrays& stored) {
  std::vector<std::string> displaced;
  for (auto& [name, values] : stored) {
    const auto successor = fresh.find(name);
    if (set.displaces(name)) {
      if (successor == fresh.end() || successor->second != values) displaced.push_back(name);
    } else if (successor == fresh.end()) {
      fresh[name] = std::move(values);
    } else if (count_known(successor->second) < count_known(values)) {
      run.warn(fmt::format("the earlier {} had {} values, and is replaced by one with {}", name,
                           count_known(values), count_known(successor->second)));
    }
  }
  stored = std::move(fresh);
  if (displaced.empty()) return;
  run.warn(
      fmt::format("a result holds the evolution of one run, so this one replaces the earlier {}; "
                  "name all strings in ⟦pauli⟧ to follow them together, or read the earlier ones "
                  "from the analyzed file",
                  listed(displaced)));
}

}  // namespace

void warn_if_lost(Run& run, const Request& request, const std::vector<std::string>& names) {
  if (request.output || request.caller || names.empty()) return;
  run.warn(fmt::format(
      "the report has only a summary of the values for {}; add ⟦output⟧ FILE.h5 to keep them all",
      listed(names)));
}

Observing::Observing(Run& run, const Request& request, Basis basis, observables::ObservableSet set,
                     double period)
    : run_{run},
      request_{request},
      basis_{std::move(basis)},
      needs_{needs_of(request)},
      set_{std::move(set)},
      observer_{set_, run.ranks(), period},
      level_sectors_{run, request, needs_} {}

Observing::Observing(Run& run, const Request& request, const Basis& basis, bool has_sites,
                     double period)
    : Observing{run, request, basis, observables::ObservableSet{request.observables, basis},
                period} {
  has_sites_ = has_sites;
  assumes_sites_ = !has_sites && basis.assuming_spins().sites() &&
                   (request.sector.is_given() || set_.needs().sites);
  if (assumes_sites_) run.phase("assuming " + describe_sites(set_.levels(), set_.cut()));
  if (!request.effective_hamiltonian) return;
  io::output_format(*request.effective_hamiltonian, {io::OutputFormat::npy, io::OutputFormat::hdf5},
                    "⟦effective-hamiltonian⟧");
}

void Observing::add_files(std::vector<io::OutputFile>& files) const {
  constexpr double bytes_per_array = 1024;
  for (io::OutputFile& file : files) {
    if (file.path != request_.output) continue;
    file.bytes += set_.bytes() + bytes_per_array * static_cast<double>(set_.array_count());
  }
  if (const auto& path = request_.effective_hamiltonian)
    files.push_back({*path, io::matrix_file_bytes(basis_.size(), basis_.size())});
}

void Observing::require(observables::SpectrumKind kind) const {
  set_.require(kind);
  if (request_.effective_hamiltonian && !kind.has_phases) {
    reject("⟦effective-hamiltonian⟧ needs a unitary matrix, and this is not one; leave it out");
  }
}

void Observing::require_kind_of(const solver::Assessment& found) const {
  // It errs towards unitary: the eigenvalues have the last word.
  require({.has_phases = found.distance_from_unitary < 1e-3,
           .real = solver::is_hermitian(found.structure)});
}

std::optional<solver::Eigenpairs> Observing::find_level_sectors(const Operator& a,
                                                                const Options& options,
                                                                const solver::Route& route,
                                                                solver::CheckpointStore* store) {
  const parallel::Stopwatch clock;
  std::optional<solver::Eigenpairs> solved = level_sectors_.find(
      a, options, route.resources,
      {.on_screened = [&](const Operator&,
                          const solver::Assessment& found) { require_kind_of(found); },
       .store = store});
  if (!solved) seconds_ += clock.slowest(run_.ranks());
  return solved;
}

void Observing::examine(const Operator& a, const solver::Assessment& found) {
  // The solver has more to say about a matrix that is not even normal.
  if (found.distance_from_normal > request_.solver.tolerance) return;
  require_kind_of(found);
  level_sectors_.warn(a, found.distance_from_normal);
  level_sectors_.record(a, found);
}

void Observing::take(const Spectrum& spectrum, const Slice& slice) {
  require(observables::kind_of(spectrum));
  if (needs_one_slice() && slice.range() != Range{0, basis_.size()}) {
    throw Error{Failure::internal, "what needs all eigenvectors at once got only some"};
  }
  if (set_.needs().vectors != observables::Vectors::none &&
      (spectrum.sectors.empty() || slice.first == 0))
    run_.phase("measuring the observables");
  seconds_ += run_.timed([&] { observer_.take(spectrum, slice); });
}

void Observing::write_effective_hamiltonian(const Spectrum& spectrum, const Slice& slice,
                                            std::span<const double> quasienergies,
                                            io::StagedOutputs& staged) {
  const OptionalPath& path = request_.effective_hamiltonian;
  if (!path) return;
  run_.phase("forming the effective Hamiltonian");
  seconds_ += run_.timed([&] {
    const Sector* sector = spectrum.basis.sector();
    io::write_matrix(staged.stage(*path),
                     observables::effective_hamiltonian(slice.vectors, quasienergies),
                     sector != nullptr ? sector->label : "");
  });
}

observables::Observations Observing::finish(const Spectrum& spectrum) {
  return std::move(observer_).finish(spectrum, level_sectors_.labelled(spectrum));
}

observables::NamedNumbers Observing::finish(const Spectrum& spectrum,
                                            observables::NamedArrays& stored,
                                            SectorSummary& space) {
  const observables::SpectrumKind kind = observables::kind_of(spectrum);
  space = {spectrum.sector_names, observer_.in_each_sector(spectrum), set_.levels(), set_.cut(),
           assumes_sites_};
  if (!assumes_sites_ && !has_sites_) space.levels.clear();
  run_.ranks().agree([&] { space.random_state = set_.in_random_state(spectrum.sector_names); });
  space.found = level_sectors_.names();
  if (set_.needs().sector_levels) stored.erase(observables::level_sector_array);
  observables::Observations found = finish(spectrum);
  if (const Sector* sector = spectrum.basis.sector(); sector != nullptr && space.sectors.empty()) {
    space.sectors = {{sector->label, sector->size}};
    space.numbers = {found.numbers};
  }
  if (!kind.unitary && (set_.uses_phases(kind) || request_.effective_hamiltonian)) {
    run_.warn(fmt::format(
        "the matrix is not quite unitary, with eigenvalues up to {:.1e} off the unit circle; what "
        "needs a unitary matrix is computed from their phases alone",
        observables::drift_of(spectrum)));
  }
  run_.warn_of_each(found.warnings);
  found.arrays.merge(found.curves);
  replace_arrays(run_, set_, std::move(found.arrays), stored);
  return found.numbers;
}

std::vector<double> quasienergies_of(const Spectrum& spectrum, std::vector<double> phases,
                                     double period) {
  if (phases.empty()) {
    phases = observables::phases_of(spectrum);
    // Eigenvalues from another program or an earlier release may lie on both sides of the cut.
    std::vector<Complex> values = spectrum.values;
    solver::put_on_cut(values, std::vector(values.size(), spectrum.error));
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (phases[k] >= M_PI || (values[k].imag() == 0 && values[k].real() < 0)) phases[k] = -M_PI;
    }
  }
  for (double& phase : phases) phase /= period;
  return phases;
}

std::optional<std::string> late_time_warning(const observables::ObservableOptions& options,
                                             std::optional<double> integration_error) {
  if (!integration_error || options.times().empty()) return std::nullopt;
  const double trusted = 0.01 / std::max(*integration_error, machine_epsilon);
  if (static_cast<double>(options.times().back()) <= trusted) return std::nullopt;
  return fmt::format(
      "after about {:.0e} periods the error of the drive's integration may add up to 0.01; for "
      "later values of the evolution, lower the drive's tolerance",
      trusted);
}

void warn_of_idle_period(Run& run, const Request& request) {
  if (!request.period || request.effective_hamiltonian) return;
  run.warn("⟦period⟧ has no effect: the matrix is not unitary, so it has no quasienergies");
}

}  // namespace randdiag::workflow
