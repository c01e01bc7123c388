#include "workflow/measure/analyze.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "randdiag/linalg/distributed.hpp"
#include "randdiag/linalg/norms.hpp"
#include "randdiag/matrix/random_matrix.hpp"
#include "randdiag/observables/spectral_operator.hpp"
#include "randdiag/parallel/memory.hpp"
#include "randdiag/solver/assess.hpp"
#include "workflow/json.hpp"
#include "workflow/reports.hpp"

namespace randdiag {
namespace {

[[noreturn]] void reject(const AnalyzeRequest& request, std::string_view fault) {
  throw Error{Failure::bad_input, fmt::format("{} {}", request.result.path.string(), fault)};
}

/// Empty for a result that has none.
Json stored_report(const ResultData& data) {
  const Json report = from_text(data.report);
  return report.is_object() ? report : Json::object();
}

void check_contents(const AnalyzeRequest& request, const ResultFile& result) {
  for (const Complex value : result.data().eigenvalues) {
    if (!std::isfinite(std::abs(value))) reject(request, "has a NaN or an infinite eigenvalue");
  }
  if (request.analysis.needs_vectors() && result.kept().size == 0) {
    reject(request,
           "holds no eigenvectors, so it gives only gap-ratio and form-factor; use the "
           "result of a solve without --values-only, or add --eigenvectors");
  }
  if (request.analysis.needs_all_vectors() && result.kept().size < result.size()) {
    reject(request, fmt::format("holds {} of {} eigenvectors, but the evolution and the effective "
                                "Hamiltonian need all; solve without --keep",
                                result.kept().size, result.size()));
  }
}

/// The stored ones are kept, since the solve knew best which eigenvalues lie on the cut.
std::vector<double> quasienergies_of(const ResultData& data, double stored_period, double period,
                                     double error) {
  std::vector<double> energies = data.quasienergies;
  for (double& energy : energies) energy *= stored_period / period;
  if (!energies.empty()) return energies;
  for (const Complex value : data.eigenvalues) {
    const double phase = -std::arg(value);
    const bool on_cut = std::numbers::pi - phase <= std::max(64 * machine_epsilon, error);
    energies.push_back((on_cut ? -std::numbers::pi : phase) / period);
  }
  return energies;
}

/// ‖V\*V − I‖_F / √columns, from probes.
double distance_from_orthonormal(const Matrix& vectors) {
  Matrix probes = gaussian_matrix(vectors.grid(), vectors.columns(), 4, {}, "orthonormality");
  const double norm = frobenius_norm(probes);
  const Matrix images = product(Op::none, vectors, Op::none, probes);
  multiply(1, Op::adjoint, vectors, Op::none, images, -1, probes);
  return frobenius_norm(probes) / norm;
}

/// The matrix itself is not at hand, so the search takes all eigenvectors, and may rebuild it.
bool can_search_for_symmetries(Run& run, const ResultFile& result) {
  if (result.kept().size < result.size()) return false;
  try {
    require_memory(run.ranks(), 3 * run.matrix_bytes(result.size(), result.size()), "the search");
    return true;
  } catch (const Error&) {
    run.warn("there is too little memory to look for symmetries, which spoil level statistics");
    return false;
  }
}

/// Gives the vectors, and raises `error` to their distance from orthonormal.
Matrix load_vectors(const Run& run, const AnalyzeRequest& request, const ResultFile& result,
                    double& error) {
  run.phase("reading the eigenvectors");
  Matrix vectors = result.eigenvectors(run.grid());
  const double distance = distance_from_orthonormal(vectors);
  if (!(distance <= std::max(Options{}.tolerance, 10 * error))) {
    reject(request, fmt::format("has eigenvectors that are {:.1e} away from orthonormal; check it "
                                "with `verify`, or solve again",
                                distance));
  }
  error = std::max(error, distance);
  return vectors;
}

/// The earlier numbers and warnings stay with the earlier arrays.
void carry_over(Run& run, const Json& earlier, const AnalyzeRequest& request,
                NamedNumbers& numbers) {
  const Json observables = earlier.value("observables", Json::object());
  for (const auto& item : observables.items()) {
    const bool is_replaced =
        request.analysis.observables.evolves() && item.key().starts_with("final_");
    if (item.value().is_number() && !is_replaced) numbers.emplace(item.key(), item.value());
  }
  const std::vector<std::string> given = run.facts().warnings;
  for (const Json& warning : earlier.value("warnings", Json::array())) {
    if (warning.is_string() && std::ranges::count(given, warning.get<std::string>()) == 0) {
      run.warn(warning);
    }
  }
}

std::string report_of(const AnalyzeSummary& summary, const Json& earlier,
                      std::optional<double> period) {
  Json report = begin_report(name_of(summary.status), summary.run);
  report["n"] = summary.size;
  report["unitary"] = period.has_value();
  report["period"] = period ? Json(*period) : Json();
  report["error"] = earlier.value("error", Json());
  report["observables"] = summary.numbers;
  report["solve"] = earlier.value("solve", earlier);
  add_run_facts(report, summary.run);
  return to_text(report);
}

}  // namespace

AnalyzeSummary run_analyze(Run& run, const AnalyzeRequest& request) {
  const ResultFile result = open_result(run.ranks(), request.result);
  const Analysis analysis{request.analysis, result.size()};
  check_contents(request, result);
  ResultData data = result.data();
  const Json earlier = stored_report(data);
  double error = recorded_error(data.report).value_or(0);
  const SpectrumKind kind = kind_of(data.eigenvalues, error);
  analysis.require(kind);

  AnalyzeSummary summary{.size = result.size(),
                         .kept = result.kept(),
                         .outputs = plan_outputs({.result = request.output}, result.size(), 0)};
  analysis.add_outputs(summary.outputs, request.output);
  std::vector inputs{request.result.path};
  if (request.result.eigenvectors) inputs.push_back(*request.result.eigenvectors);
  StagedOutputs staged{run.ranks(), summary.outputs, inputs, request.replace};
  const Index columns = request.analysis.needs_vectors() ? result.kept().size : 0;
  require_memory(run.ranks(), run.matrix_bytes(result.size(), columns) + analysis.bytes(run),
                 fmt::format("analyzing a result of size {}", result.size()));
  run.warn_of_each(staged.warnings());
  warn_if_arrays_are_lost(run, request.analysis, request.output);

  std::optional<double> period;
  if (kind.unitary) {
    const Json stored = earlier.value("period", Json());
    const double stored_period = stored.is_number() ? stored.get<double>() : 1;
    period = request.period.value_or(stored_period);
    data.quasienergies = quasienergies_of(data, stored_period, *period, error);
  } else if (request.period && !request.analysis.effective_hamiltonian) {
    run.warn("--period has no effect: the matrix is not unitary, so it has no quasienergies");
  }
  const bool searches =
      request.analysis.observables.needs_levels() && can_search_for_symmetries(run, result);
  const Matrix vectors = searches || columns > 0 ? load_vectors(run, request, result, error)
                                                 : Matrix{run.grid(), result.size(), 0};
  const SpectralOperator matrix{data.eigenvalues, vectors};
  summary.numbers = analysis.apply(
      run, {data.eigenvalues, &vectors, result.kept().first, error, searches ? &matrix : nullptr},
      request.period.value_or(1), data, staged);
  carry_over(run, earlier, request, summary.numbers);

  summary.status = status_of(error);
  summary.run = run.facts();
  data.report = summary.report = report_of(summary, earlier, period);
  if (request.output) write_result(run.ranks(), staged.stage(*request.output), data);
  staged.commit();
  return summary;
}

}  // namespace randdiag
