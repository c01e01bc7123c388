#include "workflow/measure/analysis.hpp"

#include "randdiag/io/writers.hpp"
#include "randdiag/observables/effective_hamiltonian.hpp"
#include "randdiag/solver/assess.hpp"

namespace randdiag {
namespace {

constexpr std::string_view hamiltonian_objection =
    "--effective-hamiltonian needs a unitary matrix, and this is not one";

/// It errs towards unitary: the eigenvalues have the last word.
SpectrumKind expected_kind(const Assessment& found) {
  if (found.distance_from_unitary < 1e-3) return SpectrumKind::unitary;
  const bool is_hermitian =
      found.structure == Structure::hermitian || found.structure == Structure::real_symmetric;
  return is_hermitian ? SpectrumKind::real : SpectrumKind::other;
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
  if (hamiltonian_path_ && kind != SpectrumKind::unitary) {
    throw Error{Failure::bad_input, std::string{hamiltonian_objection} + "; leave it out"};
  }
}

void Analysis::examine(Run& run, const Operator& a) const {
  const ObservableRequest& request = plan_.request;
  if (!request.needs_levels() && !request.evolves() && !hamiltonian_path_) return;
  const Assessment found = assess(a);
  // The solver has more to say about a matrix that is not even normal.
  if (found.distance_from_normal > Options{}.tolerance) return;
  require(expected_kind(found));
  if (!request.needs_levels()) return;
  if (const auto warning = symmetry_warning(a, found.distance_from_normal)) run.warn(*warning);
}

NamedNumbers Analysis::apply(Run& run, const Spectrum& spectrum, ResultData& data,
                             StagedOutputs& staged) const {
  if (!plan_.request.empty()) run.phase("measuring the observables");
  const Measurements measured = measure(run.ranks(), plan_, spectrum);
  run.warn_of_each(measured.warnings);
  store_in(data.observables, measured, plan_);
  if (hamiltonian_path_ && data.quasienergies.empty()) {
    run.warn(std::string{hamiltonian_objection} + ", so that file is not written");
  } else if (hamiltonian_path_) {
    run.phase("forming the effective Hamiltonian");
    const Matrix hamiltonian = effective_hamiltonian(*spectrum.vectors, data.quasienergies);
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
