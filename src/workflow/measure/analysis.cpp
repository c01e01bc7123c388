#include "workflow/measure/analysis.hpp"

#include <fmt/format.h>

#include "randdiag/io/writers.hpp"
#include "randdiag/observables/effective_hamiltonian.hpp"
#include "randdiag/solver/assess.hpp"

namespace randdiag {
namespace {

/// Says what was lost of an array that `analyze` found in its result.
void warn_of_losses(Run& run, const NamedArrays& earlier, const NamedArrays& now) {
  const auto known = [](const std::vector<double>& values) {
    return std::ranges::count_if(values, [](double value) { return !std::isnan(value); });
  };
  std::string evolutions;
  for (const auto& [name, values] : earlier) {
    const auto kept = now.find(name);
    if (name.starts_with("evolution_")) {
      if (kept == now.end() || kept->second != values) evolutions += " " + name;
    } else if (name != "times" && known(kept->second) < known(values)) {
      run.warn(fmt::format("the earlier {} had {} values, and is replaced by one with {}", name,
                           known(values), known(kept->second)));
    }
  }
  if (evolutions.empty()) return;
  run.warn("a result holds one evolution, so the new --initial-state replaces the earlier" +
           evolutions + "; the analyzed file still has it");
}

/// It errs towards unitary: the eigenvalues have the last word.
SpectrumKind expected_kind(const Assessment& found) {
  const bool is_hermitian =
      found.structure == Structure::hermitian || found.structure == Structure::real_symmetric;
  return {.has_phases = found.distance_from_unitary < 1e-3, .real = is_hermitian};
}

}  // namespace

Analysis::Analysis(const AnalysisRequest& request, Index size)
    : plan_{request.observables, size}, hamiltonian_path_{request.effective_hamiltonian} {
  if (!hamiltonian_path_) return;
  output_format(*hamiltonian_path_, {OutputFormat::npy, OutputFormat::hdf5},
                "--effective-hamiltonian");
}

void Analysis::add_outputs(std::vector<PlannedOutput>& outputs,
                           const std::optional<std::filesystem::path>& result) const {
  for (PlannedOutput& output : outputs) {
    if (output.path == result) output.bytes += plan_.bytes();
  }
  const auto n = static_cast<double>(plan_.size);
  if (hamiltonian_path_) outputs.push_back({*hamiltonian_path_, sizeof(Complex) * n * n});
}

double Analysis::bytes(const Run& run) const {
  // An array may be held three times over on its way to the file.
  return 3 * plan_.bytes() + (hamiltonian_path_ ? 2 * run.matrix_bytes(plan_.size, plan_.size) : 0);
}

void Analysis::require(SpectrumKind kind) const {
  plan_.require(kind);
  if (hamiltonian_path_ && !kind.has_phases) {
    throw Error{
        Failure::bad_input,
        "--effective-hamiltonian needs a unitary matrix, and this is not one; leave it out"};
  }
}

void Analysis::examine(Run& run, const Operator& a, double tolerance) const {
  const ObservableRequest& request = plan_.request;
  if (!request.needs_levels() && !request.evolves() && !hamiltonian_path_) return;
  const Assessment found = assess(a);
  // The solver has more to say about a matrix that is not even normal.
  if (found.distance_from_normal > tolerance) return;
  require(expected_kind(found));
  if (!request.needs_levels()) return;
  if (const auto warning = symmetry_warning(a, found.distance_from_normal)) run.warn(*warning);
}

NamedNumbers Analysis::apply(Run& run, const Spectrum& spectrum, double period, ResultData& data,
                             StagedOutputs& staged) const {
  const ObservableRequest& request = plan_.request;
  const SpectrumKind kind = kind_of(spectrum.values, spectrum.error);
  require(kind);
  if (!kind.unitary && ((request.gap_ratio && !kind.real) || request.form_factor ||
                        request.evolves() || hamiltonian_path_)) {
    double drift = 0;
    for (const Complex value : spectrum.values)
      drift = std::max(drift, std::abs(std::abs(value) - 1));
    run.warn(fmt::format(
        "the matrix is not quite unitary, with eigenvalues up to {:.1e} off the unit circle; what "
        "needs a unitary matrix is computed from their phases alone",
        drift));
  }
  if (!request.empty()) run.phase("measuring the observables");
  const Measurements measured = measure(run.ranks(), plan_, spectrum);
  run.warn_of_each(measured.warnings);
  const NamedArrays earlier = data.observables;
  store_in(data.observables, measured, plan_);
  warn_of_losses(run, earlier, data.observables);
  if (hamiltonian_path_) {
    run.phase("forming the effective Hamiltonian");
    std::vector<double> energies = data.quasienergies;
    if (energies.empty()) {
      for (const Complex value : spectrum.values) energies.push_back(-std::arg(value) / period);
    }
    const Matrix hamiltonian = effective_hamiltonian(*spectrum.vectors, energies);
    write_matrix(staged.stage(*hamiltonian_path_), hamiltonian);
  }
  return measured.numbers;
}

void warn_if_arrays_are_lost(Run& run, const AnalysisRequest& request,
                             const std::optional<std::filesystem::path>& result) {
  if (result || (!request.observables.form_factor && request.observables.paulis.empty())) return;
  run.warn(
      "the report only sums up the form factor and Pauli strings; --output FILE.h5 keeps "
      "every value");
}

}  // namespace randdiag
