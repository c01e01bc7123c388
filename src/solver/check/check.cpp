#include "solver/check/check.hpp"

#include <cmath>

#include "core/messages.hpp"
#include "solver/check/by_applying.hpp"
#include "solver/check/figures.hpp"

namespace randdiag {
namespace {

/// Fixed, so that measuring twice gives the same figures; a solve never draws this realization.
constexpr RandomKey checking_key{0, ~std::uint64_t{0}};

double relative_to(double norm, double error) {
  if (norm > 0) return error / norm;
  return error == 0 ? 0 : HUGE_VAL;
}

/// The part of the norm that `vectors` account for.
double share_of_norm(const ScaledOperator& a, const Matrix& vectors) {
  return a.norm() *
         std::sqrt(static_cast<double>(vectors.columns()) / static_cast<double>(vectors.rows()));
}

void require_size(Index actual, Index expected, const char* what) {
  if (actual != expected) reject("expected {} {}, not {}", expected, what, actual);
}

}  // namespace

bool checks_exactly(Check check, Index n) {
  return check == Check::exact || (check == Check::automatic && n <= 2048);
}

Check check_of_solve(const Options& options, Index n) {
  // The other refinements are for studies of the error.
  const bool estimates =
      options.check == Check::automatic && options.refine == Refine::window && n > 512;
  return !estimates && checks_exactly(options.check, n) ? Check::exact : Check::estimate;
}

ErrorMeasure check_exactly(const ScaledOperator& a, std::span<const Complex> values,
                           const Matrix& vectors, Sums sums, std::optional<Matrix> entries) {
  const ExactError error = exact_error(std::make_unique<Multiplier>(a, std::move(entries)),
                                       a.norm(), values, vectors, sums);
  const double norm = share_of_norm(a, vectors);
  return {.off_diagonal = a.unscaled(error.off_diagonal),
          .relative = relative_to(norm, error.off_diagonal),
          .orthogonality = error.orthogonality,
          .method = ErrorMethod::exact,
          .eigenvalues = relative_to(norm, error.diagonal)};
}

ErrorMeasure figures_of(const Estimate& estimate, const ScaledOperator& a, const Matrix& vectors) {
  const double norm = share_of_norm(a, vectors);
  return {.off_diagonal = a.unscaled(estimate.error),
          .relative = relative_to(norm, estimate.error),
          .orthogonality = estimate.orthogonality,
          .method = ErrorMethod::estimate,
          .eigenvalues = relative_to(norm, estimate.diagonal)};
}

ErrorMeasure check_by_probes(const ScaledOperator& a, std::span<const Complex> values,
                             const Matrix& vectors, const Probes& probes) {
  return figures_of(probes.estimate(values, vectors), a, vectors);
}

ErrorMeasure check_by_traces(std::span<const Complex> values, const Traces& traces, double noise,
                             double norm, double known_error) {
  const double error = std::max(
      {traces.mismatch(values), relative_distance(noise, norm), relative_to(norm, known_error)});
  return {.relative = error, .method = ErrorMethod::traces, .eigenvalues = error};
}

Assessment assessment_of(const Screen& screen, const ScaledOperator& a) {
  const double norm = a.unscaled(a.norm());
  // A matrix that needed scaling is far from unitary: its norm tells how far.
  const double defect = norm == a.norm()
                            ? screen.unitary_defect
                            : std::abs(norm * norm / static_cast<double>(a.size()) - 1);
  return {norm, screen.structure, relative_distance(screen.noise, screen.norm), defect};
}

Assessment assess(const Operator& a) {
  if (is_checked_by_applying(a)) {
    const double defect = unitary_defect_by_applying(a, checking_key);
    return {ScaledOperator{a}.norm(), structure_by_applying(a, checking_key), defect / 2, defect};
  }
  Matrix entries = a.matrix();
  const ScaledOperator scaled{a, entries};
  return assessment_of(screen_matrix(entries, scaled.norm(), checking_key), scaled);
}

ErrorMeasure check_eigenpairs(const Operator& a, std::span<const Complex> values,
                              const Matrix& vectors, Check check, Sums sums) {
  require_size(vectors.rows(), a.size(), "entries in an eigenvector");
  require_size(std::ssize(values), vectors.columns(), "eigenvalues");
  if (is_checked_by_applying(a)) {
    const ScaledOperator unitary{a};
    if (checks_exactly(check, a.size())) return check_exactly(unitary, values, vectors, sums);
    return figures_of(estimate_by_applying(a, values, vectors, checking_key), unitary, vectors);
  }
  Matrix entries = a.matrix();
  const ScaledOperator scaled{a, entries};
  if (checks_exactly(check, a.size())) {
    return check_exactly(scaled, scaled.scaled(values), vectors, sums, std::move(entries));
  }
  return check_by_probes(scaled, scaled.scaled(values), vectors, Probes{entries, checking_key});
}

ErrorMeasure check_traces(const Operator& a, std::span<const Complex> values) {
  require_size(std::ssize(values), a.size(), "eigenvalues");
  if (is_checked_by_applying(a)) {
    const Traces traces = traces_by_applying(a);
    return check_by_traces(values, traces, 0, traces.norm());
  }
  Matrix entries = a.matrix();
  const ScaledOperator scaled{a, entries};
  const Screen screen = screen_matrix(entries, scaled.norm(), checking_key);
  return check_by_traces(scaled.scaled(values), Traces{entries, screen.norm}, screen.noise,
                         screen.norm);
}

double check_bytes(const OperatorFacts& facts, Index vector_count, Check check,
                   const Resources& resources) {
  const Index n = facts.size();
  const double matrix = resources.matrix_bytes(n, n);
  const bool by_applying = facts.cost.applies_directly && facts.is_unitary();
  const Index width = std::max(panel_width(n, resources.shape, resources.block), 4 * Probes::count);
  const double panels = 2 * resources.matrix_bytes(n, std::min(n, width)) +
                        32 * sizeof(Complex) * static_cast<double>(n);
  // The exact check's products take at most a quarter of many vectors at a time.
  const double vectors =
      (checks_exactly(check, n) ? 1.9 : 1.1) * resources.matrix_bytes(n, vector_count);
  return facts.memory.table_bytes + facts.memory.stepper_bytes +
         std::max(
             resources.building_bytes(facts),
             (facts.memory.kept_matrices + (by_applying ? 0 : 1.1)) * matrix + vectors + panels);
}

void add_leak(ErrorMeasure& error, double leak, double norm) {
  error.relative = std::hypot(error.relative, leak);
  if (error.off_diagonal) {
    error.off_diagonal = std::hypot(*error.off_diagonal, leak * norm);
  } else {
    error.eigenvalues = std::hypot(error.eigenvalues, leak);
  }
}

double deciding_error(const ErrorMeasure& error, Index vector_count) {
  const double loss = error.orthogonality.value_or(0) /
                      std::sqrt(static_cast<double>(std::max<Index>(1, vector_count)));
  if (std::isnan(error.relative + error.eigenvalues + loss)) return HUGE_VAL;
  return std::max({error.relative, error.eigenvalues, loss});
}

}  // namespace randdiag
