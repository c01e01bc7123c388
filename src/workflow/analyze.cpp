#include "workflow/analyze.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/distributed.hpp"
#include "linalg/norms.hpp"
#include "matrix/random_matrix.hpp"
#include "solver/check/sliced_error.hpp"
#include "workflow/model_input.hpp"
#include "workflow/observing.hpp"
#include "workflow/reports.hpp"
#include "workflow/sectors.hpp"
#include "workflow/sites.hpp"
#include "workflow/solve_outputs.hpp"
#include "workflow/stored_result.hpp"

namespace randdiag::workflow {
namespace {

/// A list does not record which eigenvectors or how much of a spectrum it holds, and here there is
/// no matrix to check that against.
io::ResultFile open_as_described(const Run& run, const Request& request) {
  io::ResultFile result = open_result(run.ranks(), request);
  const Index vectors = result.kept().size;
  if (request.eigenvectors && !request.keep && vectors < result.count()) {
    reject(
        "{} holds {} of {} eigenvectors, and does not say which; give the solve's ⟦keep⟧ A:B, such "
        "as 0:{} for the first",
        request.eigenvectors->string(), vectors, result.count(), vectors);
  }
  const Index size = request.spectrum_size.value_or(result.size());
  const bool tells_size = vectors > 0 || !result.is_list();
  if (tells_size ? size != result.size() : size < result.count()) {
    reject("{} has {} of {}{} eigenvalues, which does not fit ⟦size⟧ {}", request.result.string(),
           result.count(), tells_size ? "" : "at least ", result.size(), size);
  }
  if (!tells_size) result.set_size(size);
  return result;
}

/// Refuses a bare list whose phases leave one gap that chance does not explain. It may be an arc,
/// or the whole spectrum of a short period.
void require_known_extent(const Request& request, const io::ResultFile& result,
                          const Spectrum& spectrum) {
  if (request.spectrum_size || result.kept().size > 0 || !result.is_list()) return;
  const observables::CoveredArc arc = observables::covered_arc(spectrum);
  if (!observables::kind_of(spectrum).has_phases || !arc.is_plain) return;
  reject(
      "{0} covers only {1:.3g}% of the unit circle, and does not say whether it is an arc of a "
      "spectrum; give ⟦size⟧ N if it holds {2} of N eigenvalues, or ⟦size⟧ {2} if these are all",
      request.result.string(), 100 * arc.share, result.count());
}

/// With the sites that the result records, or else those of the request.
Basis whole_space_of(const Request& request, const io::ResultFile& result, const Json& report) {
  Basis stored = result.whole_space();
  if (report_of_solve(report).contains(Json::json_pointer{"/input/sites"})) {
    stored = stored.assuming_spins();
  }
  // A list of a sector's eigenvalues alone does not tell the size of the whole space.
  const bool lacks_size =
      result.is_list() && result.kept().size == 0 && !request.sector.conditions.empty();
  if (request.model.local_dimension.empty() || lacks_size) return stored;
  Basis requested = requested_sites(request, stored.size(), request.result);
  if (stored.sites() && stored.dimensions() != requested.dimensions()) {
    reject("{} is a result of {}; leave out ⟦local-dimension⟧", request.result.string(),
           describe_sites(stored.dimensions(), std::nullopt));
  }
  return requested;
}

/// Whether the result may have been measured as a chain of spins, and is now told that it is none.
bool was_taken_for_spins(const io::ResultFile& result, const Basis& whole) {
  return result.whole_space().assuming_spins().is_spins() && whole.sites() && !whole.is_spins();
}

/// That of the result, which is made to give its eigenvectors in it.
Basis basis_of(const Run& run, const Request& request, Basis whole, io::ResultFile& result) {
  const std::string path = request.result.string();
  if (request.sector.all && result.data().sectors.empty()) {
    reject(
        "{} does not tell the sector of each eigenvalue; analyze the HDF5 ⟦output⟧ of a solve with "
        "⟦sector⟧ {}",
        path, request.sector.text());
  }
  const bool is_list = result.is_list();
  // A list of eigenvalues alone does not tell the size of the whole space, and needs none.
  if (request.sector.conditions.empty() || (is_list && result.kept().size == 0)) return whole;
  const Sector* const own = result.sector();
  const bool is_own = own != nullptr && own->label == request.sector.label();
  if (is_own && !own->states.empty() && !was_taken_for_spins(result, whole)) {
    return whole.assuming_spins().within(*own);
  }
  Basis basis = SectorFinder{run, request.sector}.basis_in(whole);
  const bool is_comparable = is_own || is_list || (own != nullptr && !own->states.empty());
  if (!is_comparable || (is_list && result.count() != basis.size()) || !result.enter(basis)) {
    reject("{} is not a result of the sector {}; solve with that ⟦sector⟧, or leave it out here",
           path, request.sector.label());
  }
  return basis;
}

/// Gives the spectrum the sectors that the result was solved by.
void restore_sectors(const std::string& path, const io::ResultData& data, const Json& report,
                     Spectrum& spectrum) {
  if (data.sectors.empty()) return;
  std::vector<Index> room;
  for (const Json& sector : report.value("sectors", Json::array())) {
    if (!sector.is_object() || !sector.value("label", Json()).is_string() ||
        !sector.value("dimension", Json()).is_number_integer())
      break;
    spectrum.sector_names.push_back({sector.at("label"), sector.at("dimension")});
    room.push_back(spectrum.sector_names.back().dimension);
  }
  const auto fits = [&](Index place) {
    return place >= 0 && place < std::ssize(room) && room[place]-- > 0;
  };
  if (data.sectors.size() != data.eigenvalues.size() || !std::ranges::all_of(data.sectors, fits)) {
    reject("{} has a /sector that does not fit the sectors of its report; solve again", path);
  }
  for (const Index place : data.sectors) spectrum.sectors.push_back(narrow(place));
}

void require_contents(const Request& request, const io::ResultFile& result,
                      const Observing& observing) {
  const observables::Vectors needed = observing.vectors();
  const std::string path = request.result.string();
  for (const Complex value : result.data().eigenvalues) {
    if (!std::isfinite(std::abs(value))) reject("{} has a NaN or an infinite eigenvalue", path);
  }
  if (result.count() < result.size()) {
    require_arc_suffices(request, result.count(),
                         fmt::format("solve without ⟦near⟧, as {} holds {} of {} eigenvalues", path,
                                     result.count(), result.size()));
  }
  if (needed != observables::Vectors::none && result.kept().size == 0) {
    reject(
        "{} holds no eigenvectors, so it gives only gap-ratio, form-factor and pi-pairing; use the "
        "result of a solve without ⟦values-only⟧ or ⟦keep⟧ none, or add ⟦eigenvectors⟧",
        path);
  }
  if (needed == observables::Vectors::all_at_once && result.kept().size < result.size()) {
    reject("{} holds {} of {} eigenvectors, but all are needed for {}; solve without ⟦keep⟧", path,
           result.kept().size, result.size(), listed(observing.of_all_vectors()));
  }
}

/// ‖V\*V − I‖_F, from probes.
double loss_of_orthogonality(const Matrix& vectors) {
  Matrix probes =
      matrix::gaussian_matrix(vectors.grid(), vectors.columns(), 4, {}, "orthonormality");
  const double norm = linalg::frobenius_norm(probes);
  const Matrix images = linalg::product(Op::none, vectors, Op::none, probes);
  linalg::multiply(1, Op::adjoint, vectors, Op::none, images, -1, probes);
  return linalg::frobenius_norm(probes) / norm * std::sqrt(static_cast<double>(vectors.columns()));
}

/// The most that the earlier report and arrays take in the new result.
double earlier_bytes(const io::ResultData& data, const Observing& observing) {
  // A report by sectors grows by each quantity of each sector.
  const std::size_t reports = data.sectors.empty() ? 2 : 3 + observing.set().quantities().size();
  std::size_t bytes = reports * data.report.size() + sizeof(Index) * data.sectors.size();
  for (const auto& [name, values] : data.observables)
    bytes += 1024 + sizeof(double) * values.size();
  return static_cast<double>(bytes);
}

/// Those in which the eigenvectors are read. Refuses if they do not fit in memory.
std::vector<Range> fitting_slices(const Run& run, const io::ResultFile& result,
                                  const Observing& observing) {
  const auto bytes = [&](Index width) {
    return (1 + observing.matrices()) * run.matrix_bytes(result.size(), width) +
           observing.array_bytes();
  };
  std::vector<Range> slices;
  if (observing.needs_one_slice()) {
    slices = {result.kept()};
  } else if (observing.vectors() != observables::Vectors::none) {
    slices = slices_to_read(result, run, bytes);
  }
  run.memory().require(bytes(slices.empty() ? 0 : slices.front().size),
                       fmt::format("analyzing a result of size {}", result.size()));
  return slices;
}

/// The matrix itself is not at hand, so a search for symmetries takes all eigenvectors at once.
bool searches_vectors(Run& run, const io::ResultFile& result, Observing& observing) {
  if (!observing.level_sectors().needs_operator() || result.kept().size < result.size())
    return false;
  try {
    run.memory().require(1.5 * run.matrix_bytes(result.size(), result.size()), "the search");
    return true;
  } catch (const Error&) {
    if (observing.set().needs().levels || observing.set().needs().sector_levels)
      run.warn("there is too little memory to look for symmetries, which spoil level statistics");
    return false;
  }
}

/// Gives a slice, and raises `error` to the distance from orthonormal of those so far.
Matrix load_vectors(const Run& run, const Request& request, const io::ResultFile& result,
                    Range slice, solver::SlicedError& so_far, double& error) {
  run.phase("reading the eigenvectors");
  Matrix vectors = result.eigenvectors(run.grid(), slice);
  so_far.add({.orthogonality = loss_of_orthogonality(vectors)}, vectors);
  const double distance =
      so_far.error().orthogonality.value_or(0) / std::sqrt(static_cast<double>(so_far.seen()));
  if (!(distance <= std::max(Options{}.tolerance, 10 * error))) {
    reject(
        "{} has eigenvectors that are {:.1e} away from orthonormal; check it with `verify`, or "
        "solve again",
        request.result.string(), distance);
  }
  error = std::max(error, distance);
  return vectors;
}

/// The earlier numbers and warnings stay with the earlier arrays.
void carry_over(Run& run, const Json& earlier, const observables::ObservableSet& set,
                observables::NamedNumbers& numbers) {
  const Json observables = earlier.value("observables", Json::object());
  for (const auto& item : observables.items()) {
    if (item.value().is_number() && !set.displaces(item.key()))
      numbers.emplace(item.key(), item.value());
  }
  for (const Json& warning : earlier.value("warnings", Json::array())) {
    if (warning.is_string() && std::ranges::count(run.warnings(), warning.get<std::string>()) == 0)
      run.warn(warning);
  }
}

std::string report_of(const AnalyzeSummary& summary, const Json& earlier,
                      std::optional<double> period) {
  Json report = begin_report(name_of(summary.status), summary.run);
  add_sizes(report, summary.basis);
  report["count"] = summary.count;
  report["unitary"] = period.has_value();
  report["period"] = or_null(period);
  report["error"] = earlier.value("error", Json());
  report["observables"] = summary.numbers;
  add_sector_summary(report, summary.space);
  report["solve"] = report_of_solve(earlier);
  add_run_facts(report, summary.run);
  return to_text(report);
}

}  // namespace

AnalyzeSummary run_analyze(Run& run, const Request& given) {
  observables::validate(given.observables);
  if (observables::needs_of(given.observables).names.empty() && !given.effective_hamiltonian)
    reject("there is nothing to compute: give ⟦observables⟧, ⟦pauli⟧ or ⟦effective-hamiltonian⟧");

  // What the result is of, and whether it can give what is asked for.
  io::ResultFile result = open_as_described(run, given);
  Request request = with_observed_files(run, with_sector_of(result, given));
  io::ResultData data = result.data();
  Json earlier = stored_report(result);
  const Basis whole = whole_space_of(request, result, earlier);
  Spectrum spectrum{basis_of(run, request, whole, result), data.eigenvalues,
                    recorded_error(data.report).value_or(0)};
  if (request.sector.none) data.sectors.clear();
  restore_sectors(request.result.string(), data, earlier, spectrum);
  request.sector.all = !data.sectors.empty();
  const double stored_period = number_in(earlier, "/period").value_or(1);
  const double period = request.period.value_or(stored_period);
  Observing observing{run, request, spectrum.basis, whole.sites().has_value(), period};
  observing.level_sectors().recall(earlier, data.observables, spectrum);
  require_contents(request, result, observing);
  require_known_extent(request, result, spectrum);
  const observables::SpectrumKind kind = observables::kind_of(spectrum);
  observing.require(kind);

  // Disk and memory.
  AnalyzeSummary summary{.basis = spectrum.basis,
                         .count = result.count(),
                         .kept = result.kept(),
                         .outputs = eigenpair_files({.output = request.output}, spectrum.basis, 0,
                                                    earlier_bytes(data, observing))};
  observing.add_files(summary.outputs);
  std::vector inputs = further_inputs(request);
  inputs.push_back(request.result);
  if (request.eigenvectors) inputs.push_back(*request.eigenvectors);
  io::StagedOutputs staged{run.ranks(), summary.outputs, inputs, request.force};
  const std::vector<Range> slices = fitting_slices(run, result, observing);
  run.warn_of_each(staged.warnings());
  observing.warn_if_arrays_are_lost();
  run.warn_if(late_time_warning(request.observables, number_in(earlier, "/error/integration")));
  if (was_taken_for_spins(result, whole) && !data.observables.empty()) {
    run.warn("the earlier observables took the matrix for a chain of spins, so they are left out");
    data.observables.clear();
    earlier.erase("observables");
  }

  // For the effective Hamiltonian. Stored ones may have copies of −1 on both sides of the cut.
  const std::vector<double> energies = quasienergies_of(spectrum, {}, period);
  for (double& energy : data.quasienergies) energy *= stored_period / period;
  if (kind.unitary && data.quasienergies.empty()) data.quasienergies = energies;
  if (!kind.unitary) warn_of_idle_period(run, request);

  const bool searches = searches_vectors(run, result, observing);
  if (!searches) observing.level_sectors().find_in_input(report_of_solve(earlier), spectrum);
  solver::SlicedError so_far{result.kept().size, {}};
  for (const Range slice : searches ? std::vector{result.kept()} : slices) {
    const Matrix vectors = load_vectors(run, request, result, slice, so_far, spectrum.error);
    if (searches) observing.level_sectors().find_in_vectors(spectrum, vectors);
    observing.take(spectrum, {slice.first, vectors});
    observing.write_effective_hamiltonian(spectrum, {slice.first, vectors}, energies, staged);
  }
  summary.numbers = observing.finish(spectrum, data.observables, summary.space);
  carry_over(run, earlier, observing.set(), summary.numbers);

  summary.status = solver::status_of(spectrum.error);
  summary.run = run.facts();
  data.report = summary.report =
      report_of(summary, earlier, kind.unitary ? std::optional{period} : std::nullopt);
  if (request.output)
    io::ResultWriter{run.ranks(), staged.stage(*request.output), spectrum.basis}.finish(data);
  staged.commit();
  return summary;
}

}  // namespace randdiag::workflow
