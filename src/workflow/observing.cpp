#include "workflow/observing.hpp"

#include <cmath>

#include "core/messages.hpp"
#include "io/results/writers.hpp"
#include "observables/effective_hamiltonian.hpp"
#include "observables/spectral_operator.hpp"
#include "solver/real_axis.hpp"
#include "workflow/recorded_model.hpp"
#include "workflow/sectors.hpp"

namespace randdiag {
namespace {

Index count_known(const std::vector<double>& values) {
  return std::ranges::count_if(values, [](double value) { return !std::isnan(value); });
}

/// Puts `fresh` among the `stored` arrays, and says what is lost of those.
void replace_arrays(Run& run, const ObservableSet& set, NamedArrays fresh, NamedArrays& stored) {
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

/// A report without `found_sectors` may still have a warning of them.
bool warns_of_sectors(const Json& solve) {
  return to_text(solve.value("warnings", Json())).find(" symmetry sectors") != std::string::npos;
}

Spectrum in_order_along_arc(Spectrum spectrum) {
  const CoveredArc arc = covered_arc(spectrum);
  std::ranges::sort(spectrum.values, {},
                    [&](Complex value) { return arc.place_of(-std::arg(value)); });
  return spectrum;
}

}  // namespace

Observing::Observing(Run& run, const Request& request, const Basis& basis, bool has_sites,
                     double period)
    : run_{run},
      request_{request},
      size_{basis.size()},
      has_sites_{has_sites},
      assumes_sites_{!has_sites && basis.assuming_spins().sites() &&
                     (request.sector.is_given() || needs_of(request.observables).sites)},
      set_{request.observables, basis},
      observer_{set_, run.ranks(), period},
      level_sectors_{request.sector, set_.needs()} {
  if (assumes_sites_) run.phase("assuming " + describe_sites(set_.levels(), set_.cut()));
  if (!request.effective_hamiltonian) return;
  output_format(*request.effective_hamiltonian, {OutputFormat::npy, OutputFormat::hdf5},
                "⟦effective-hamiltonian⟧");
}

Vectors Observing::vectors() const {
  return request_.effective_hamiltonian ? Vectors::all_at_once : set_.needs().vectors;
}

std::vector<std::string> Observing::of_all_vectors() const {
  std::vector<std::string> names = set_.needs().of_all_vectors;
  if (request_.effective_hamiltonian) names.emplace_back("⟦effective-hamiltonian⟧");
  return names;
}

void Observing::add_files(std::vector<OutputFile>& files) const {
  constexpr double bytes_per_array = 1024;
  for (OutputFile& file : files) {
    if (file.path != request_.output) continue;
    file.bytes += set_.bytes() + bytes_per_array * static_cast<double>(set_.array_count());
  }
  if (const auto& path = request_.effective_hamiltonian)
    files.push_back({*path, matrix_file_bytes(size_, size_)});
}

void Observing::require(SpectrumKind kind) const {
  set_.require(kind);
  if (request_.effective_hamiltonian && !kind.has_phases) {
    reject("⟦effective-hamiltonian⟧ needs a unitary matrix, and this is not one; leave it out");
  }
}

void Observing::require_kind_of(const Assessment& found) const {
  // It errs towards unitary: the eigenvalues have the last word.
  require(
      {.has_phases = found.distance_from_unitary < 1e-3, .real = is_hermitian(found.structure)});
}

std::optional<Eigenpairs> Observing::find_level_sectors(const Operator& a, const Options& options,
                                                        const Resources& resources,
                                                        CheckpointStore* store) {
  return level_sectors_.find(
      a, options, resources,
      {.on_phase = [&](std::string_view name) { run_.phase(fmt::format("gap-ratio: {}", name)); },
       .on_screened = [&](const Operator&, const Assessment& found) { require_kind_of(found); },
       .store = store});
}

void Observing::examine(const Operator& a, const Assessment& found) {
  // The solver has more to say about a matrix that is not even normal.
  if (found.distance_from_normal > request_.solver.tolerance) return;
  require_kind_of(found);
  if (const auto warning = level_sectors_.warning(a, found.distance_from_normal)) {
    run_.warn(*warning);
  }
}

void Observing::record_sectors(const Operator& a, const Assessment& found) {
  if (request_.sector.all || level_sectors_.has_searched()) return;
  if (found.distance_from_unitary >= 1e-3 && !is_hermitian(found.structure)) return;
  const Partition partition{a, a.facts().leak, HUGE_VAL};
  if (partition.splits_levels()) {
    known_sectors_ = partition.names();
  } else if (partition.laws_left(a).empty()) {
    known_sectors_.emplace();
  }
}

void Observing::recall(const Json& report, const NamedArrays& stored, const Spectrum& spectrum) {
  require_own_sites(request_, report.value("solve", report).value("input", Json()),
                    request_.result);
  known_sectors_ = found_sectors_in(report);
  is_listed_ = report.value("solve", report).empty();
  const auto labels = stored.find(level_sector_array);
  if (!known_sectors_ || labels == stored.end()) return;
  const auto is_sector = [&](double place) {
    return place >= 0 && place < static_cast<double>(known_sectors_->size());
  };
  if (labels->second.size() != spectrum.values.size() ||
      !std::ranges::all_of(labels->second, is_sector)) {
    reject("{} has a {} that does not fit the sectors of its report; solve again",
           request_.result.string(), level_sector_array);
  }
  stored_labels_.assign(labels->second.begin(), labels->second.end());
}

void Observing::examine(const Spectrum& spectrum, const Matrix& vectors) {
  const SpectralOperator a{spectrum, vectors};
  level_sectors_.find(a, {.tolerance = std::max(Options{}.tolerance, 10 * spectrum.error)},
                      resources_on(run_.grid(), run_.memory().per_rank()), {});
  if (const auto warning = level_sectors_.warning(a, spectrum.error)) run_.warn(*warning);
}

bool Observing::search_again(const Json& solve, const Spectrum& spectrum) {
  const std::shared_ptr<const Model> model =
      recorded_model(run_.ranks(), solve.value("input", Json()), request_.sector);
  if (!model || model->facts().size() != spectrum.basis.whole_size()) return false;
  if (is_random_matrix(*model)) {
    known_sectors_.emplace();
    return true;
  }
  Options options;
  if (!spectrum.is_whole()) {
    const Json near = solve.value(Json::json_pointer{"/options/near"}, Json());
    const Json period = solve.value("period", Json());
    if (!near.is_number() || !period.is_number()) return false;
    options.near = near.get<double>();
    options.count = std::ssize(spectrum.values);
    options = with_near_as_phase(options, period.get<double>());
  }
  const OperatorFacts& facts = model->facts();
  run_.memory().require(resources_on(run_.grid()).building_bytes(facts) +
                            search_bytes_for_each_state * static_cast<double>(size_),
                        "looking for the sectors of gap-ratio, which ⟦sector⟧ none would avoid,");
  run_.phase("gap-ratio: building " + model->facts().label);
  const std::unique_ptr<Operator> a = build_on(spectrum.basis, *model, run_.grid());
  find_level_sectors(*a, options, resources_on(run_.grid(), run_.memory().per_rank()), nullptr);
  if (!level_sectors_.fit(spectrum)) {
    reject(
        "{} does not have the eigenvalues of the input that its report names, which has symmetry "
        "sectors; solve again, or take gap-ratio across sectors with ⟦sector⟧ none",
        request_.result.string());
  }
  if (const auto warning = level_sectors_.warning(*a, spectrum.error)) run_.warn(*warning);
  return true;
}

void Observing::examine_input(const Json& solve, const Spectrum& spectrum) {
  if (!finds_level_sectors(request_.sector, set_.needs()) || !stored_labels_.empty()) return;
  if ((known_sectors_ && known_sectors_->empty()) || search_again(solve, spectrum)) return;
  if (known_sectors_ || warns_of_sectors(solve)) {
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

std::optional<Spectrum> Observing::with_level_sectors(const Spectrum& spectrum) const {
  if (level_sectors_.has_searched()) return level_sectors_.labelled(spectrum);
  if (is_listed_ && !spectrum.is_whole()) return in_order_along_arc(spectrum);
  if (!finds_level_sectors(request_.sector, set_.needs()) || stored_labels_.empty()) {
    return std::nullopt;
  }
  return Spectrum{spectrum.basis, spectrum.values, spectrum.error, stored_labels_,
                  known_sectors_.value()};
}

void Observing::warn_if_arrays_are_lost() {
  if (request_.output || request_.caller || set_.needs().of_arrays.empty()) return;
  run_.warn(fmt::format(
      "the report has only a summary of the values for {}; add ⟦output⟧ FILE.h5 to keep them all",
      listed(set_.needs().of_arrays)));
}

void Observing::take(const Spectrum& spectrum, const Slice& slice,
                     std::span<const double> quasienergies, StagedOutputs& staged) {
  require(kind_of(spectrum));
  if (needs_one_slice() && slice.range() != Range{0, size_}) {
    throw Error{Failure::internal, "what needs all eigenvectors at once got only some"};
  }
  if (set_.needs().vectors != Vectors::none && (spectrum.sectors.empty() || slice.first == 0))
    run_.phase("measuring the observables");
  observer_.take(spectrum, slice);
  if (const auto& path = request_.effective_hamiltonian) {
    run_.phase("forming the effective Hamiltonian");
    const Matrix hamiltonian = effective_hamiltonian(slice.vectors, quasienergies);
    write_block(staged.stage(*path), hamiltonian, spectrum.basis);
  }
}

NamedNumbers Observing::finish(const Spectrum& spectrum, NamedArrays& stored,
                               SectorSummary& space) {
  const SpectrumKind kind = kind_of(spectrum);
  space = {spectrum.sector_names, observer_.in_each_sector(spectrum), set_.levels(), set_.cut(),
           assumes_sites_};
  if (!assumes_sites_ && !has_sites_) space.levels.clear();
  run_.ranks().agree([&] { space.random_state = set_.in_random_state(spectrum.sector_names); });
  const std::optional<Spectrum> labelled = with_level_sectors(spectrum);
  space.found = known_sectors_;
  if (level_sectors_.has_searched()) {
    space.found = labelled ? labelled->sector_names : std::vector<SectorName>{};
  }
  if (set_.needs().sector_levels) stored.erase(level_sector_array);
  Observations found = std::move(observer_).finish(spectrum, labelled);
  if (const Sector* sector = spectrum.basis.sector(); sector != nullptr && space.sectors.empty()) {
    space.sectors = {{sector->label, sector->size}};
    space.numbers = {found.numbers};
  }
  if (!kind.unitary && (set_.uses_phases(kind) || request_.effective_hamiltonian)) {
    run_.warn(fmt::format(
        "the matrix is not quite unitary, with eigenvalues up to {:.1e} off the unit circle; what "
        "needs a unitary matrix is computed from their phases alone",
        drift_of(spectrum)));
  }
  run_.warn_of_each(found.warnings);
  found.arrays.merge(found.curves);
  replace_arrays(run_, set_, std::move(found.arrays), stored);
  return found.numbers;
}

std::vector<double> quasienergies_of(const Spectrum& spectrum, std::vector<double> phases,
                                     double period) {
  if (phases.empty()) {
    phases = phases_of(spectrum);
    // Eigenvalues from another program or an earlier release may lie on both sides of the cut.
    std::vector<Complex> values = spectrum.values;
    put_on_cut(values, std::vector(values.size(), spectrum.error));
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (phases[k] >= M_PI || (values[k].imag() == 0 && values[k].real() < 0)) phases[k] = -M_PI;
    }
  }
  for (double& phase : phases) phase /= period;
  return phases;
}

std::optional<std::string> late_time_warning(const ObservableOptions& options,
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

}  // namespace randdiag
