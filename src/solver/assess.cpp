#include "randdiag/solver/assess.hpp"

#include <fmt/format.h>

#include <cmath>

#include "solver/measure.hpp"

namespace randdiag {
namespace {

/// Fixed, so that measuring twice gives the same figures; a solve never draws this realization.
constexpr RandomKey measuring_key{0, ~std::uint64_t{0}};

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
  if (actual != expected) {
    throw Error{Failure::bad_input, fmt::format("expected {} {}, not {}", expected, what, actual)};
  }
}

}  // namespace

bool checks_exactly(Check check, Index n) {
  return check == Check::exact || (check == Check::automatic && n <= 2048);
}

ErrorMeasure measure_exactly(const ScaledOperator& a, std::span<const Complex> values,
                             const Matrix& vectors, Sums sums, std::optional<Matrix> entries) {
  const ExactError error = exact_error(Multiplier{a, std::move(entries)}, values, vectors, sums);
  const double norm = share_of_norm(a, vectors);
  return {.off_diagonal = a.unscaled(error.off_diagonal),
          .relative = relative_to(norm, error.off_diagonal),
          .orthogonality = exact_orthogonality(vectors),
          .method = ErrorMethod::exact,
          .eigenvalues = relative_to(norm, error.diagonal)};
}

ErrorMeasure measure_by_probes(const ScaledOperator& a, std::span<const Complex> values,
                               const Matrix& vectors, const Probes& probes) {
  const Estimate estimate = probes.estimate(values, vectors);
  const double norm = share_of_norm(a, vectors);
  return {.off_diagonal = a.unscaled(estimate.error),
          .relative = relative_to(norm, estimate.error),
          .orthogonality = estimate.orthogonality,
          .method = ErrorMethod::estimate,
          .eigenvalues = relative_to(norm, estimate.diagonal)};
}

ErrorMeasure measure_by_traces(std::span<const Complex> values, const Traces& traces, double noise,
                               double norm, double known_error) {
  const double error = std::max(
      {traces.mismatch(values), relative_distance(noise, norm), relative_to(norm, known_error)});
  return {.relative = error, .method = ErrorMethod::traces, .eigenvalues = error};
}

Assessment assess(const Operator& a) {
  Matrix entries = a.matrix();
  const ScaledOperator scaled{a, entries};
  const Screen screen = screen_matrix(entries, scaled.norm(), measuring_key);
  const double norm = scaled.unscaled(scaled.norm());
  // A matrix that needed scaling is far from unitary: its norm tells how far.
  const double defect = norm == scaled.norm()
                            ? screen.unitary_defect
                            : std::abs(norm * norm / static_cast<double>(a.size()) - 1);
  return {norm, screen.structure, relative_distance(screen.noise, screen.norm), defect};
}

ErrorMeasure measure_error(const Operator& a, std::span<const Complex> values,
                           const Matrix& vectors, Check check, Sums sums) {
  require_size(vectors.rows(), a.size(), "entries in an eigenvector");
  require_size(std::ssize(values), vectors.columns(), "eigenvalues");
  Matrix entries = a.matrix();
  const ScaledOperator scaled{a, entries};
  if (checks_exactly(check, a.size())) {
    return measure_exactly(scaled, scaled.scaled(values), vectors, sums, std::move(entries));
  }
  return measure_by_probes(scaled, scaled.scaled(values), vectors, Probes{entries, measuring_key});
}

ErrorMeasure measure_error(const Operator& a, std::span<const Complex> values) {
  require_size(std::ssize(values), a.size(), "eigenvalues");
  Matrix entries = a.matrix();
  const ScaledOperator scaled{a, entries};
  const Screen screen = screen_matrix(entries, scaled.norm(), measuring_key);
  return measure_by_traces(scaled.scaled(values), Traces{entries, screen.norm}, screen.noise,
                           screen.norm);
}

double deciding_error(const ErrorMeasure& error, Index vector_count) {
  const double loss = error.orthogonality.value_or(0) /
                      std::sqrt(static_cast<double>(std::max<Index>(1, vector_count)));
  if (std::isnan(error.relative + error.eigenvalues + loss)) return HUGE_VAL;
  return std::max({error.relative, error.eigenvalues, loss});
}

}  // namespace randdiag
