#include "solver/check/check.hpp"

#include <cmath>

#include "core/messages.hpp"
#include "solver/check/by_applying.hpp"
#include "solver/check/measures.hpp"
#include "solver/check/screen.hpp"

namespace randdiag::solver {
namespace {

/// Fixed, so that measuring twice gives the same figures; a solve never draws this realization.
constexpr RandomKey checking_key{0, ~std::uint64_t{0}};

/// What `check` comes to at size n.
bool checks_exactly(Check check, Index n) {
  return check == Check::exact || (check == Check::automatic && n <= 2048);
}

bool is_checked_by_applying(const OperatorFacts& facts) {
  return facts.cost.applies_directly && facts.is_unitary();
}

void require_size(Index actual, Index expected, const char* what) {
  if (actual != expected) reject("expected {} {}, not {}", expected, what, actual);
}

}  // namespace

Check check_of_solve(const Options& options, Index n) {
  // The other refinements are for studies of the error.
  const bool estimates =
      options.check == Check::automatic && options.refine == Refine::window && n > 512;
  return !estimates && checks_exactly(options.check, n) ? Check::exact : Check::estimate;
}

bool is_checked_exactly(Check check, Index count) {
  return check == Check::exact || (check == Check::automatic && count <= 128);
}

Assessment assess(const Operator& a) {
  if (is_checked_by_applying(a.facts())) {
    const double defect = unitary_defect_by_applying(a, checking_key);
    return {ScaledOperator{a}.norm(), structure_by_applying(a, checking_key), defect / 2, defect};
  }
  Matrix entries = a.matrix();
  const ScaledOperator scaled{a, entries};
  return assessment_of(screen_matrix(entries, scaled.norm(), checking_key), scaled);
}

ErrorMeasure check_eigenpairs(const Operator& a, std::span<const Complex> values,
                              const Matrix& vectors, Check check, linalg::Sums sums) {
  require_size(vectors.rows(), a.size(), "entries in an eigenvector");
  require_size(std::ssize(values), vectors.columns(), "eigenvalues");
  if (is_checked_by_applying(a.facts())) {
    const ScaledOperator unitary{a};
    if (checks_exactly(check, a.size())) return check_exactly(unitary, values, vectors, sums);
    return figures_of(estimate_by_applying(a, values, vectors, checking_key), unitary, vectors);
  }
  Matrix entries = a.matrix();
  const ScaledOperator scaled{a, entries};
  if (checks_exactly(check, a.size())) {
    return check_exactly(scaled, scaled.scaled(values), vectors, sums, std::move(entries));
  }
  return figures_of(Probes{entries, checking_key}.estimate(scaled.scaled(values), vectors), scaled,
                    vectors);
}

ErrorMeasure check_slice(const Operator& a, std::span<const Complex> values, const Matrix& vectors,
                         bool exactly, RandomKey key) {
  constexpr Index probes = 8;
  const ScaledOperator unitary{a};
  if (exactly) return check_exactly(unitary, values, vectors, linalg::Sums::plain);
  return figures_of(estimate_by_applying(a, values, vectors, key, probes), unitary, vectors);
}

ErrorMeasure check_traces(const Operator& a, std::span<const Complex> values) {
  require_size(std::ssize(values), a.size(), "eigenvalues");
  if (is_checked_by_applying(a.facts())) {
    const Traces traces = traces_by_applying(a);
    return check_by_traces(values, traces, 0);
  }
  Matrix entries = a.matrix();
  const ScaledOperator scaled{a, entries};
  const Screen screen = screen_matrix(entries, scaled.norm(), checking_key);
  return check_by_traces(scaled.scaled(values), traces_of(entries, screen.norm), screen.noise);
}

double check_bytes(const OperatorFacts& facts, Index vector_count, Check check,
                   const Resources& resources) {
  const Index n = facts.size();
  const double matrix = resources.matrix_bytes(n, n);
  const bool by_applying = is_checked_by_applying(facts);
  const Index width =
      std::max(basis::panel_width(n, resources.shape, resources.block), 4 * Probes::count);
  const double panels = 2 * resources.matrix_bytes(n, std::min(n, width)) +
                        32 * sizeof(Complex) * static_cast<double>(n);
  // The exact check's products take at most a quarter of many vectors at a time.
  const double vectors =
      (checks_exactly(check, n) ? 1.9 : 1.1) * resources.matrix_bytes(n, vector_count);
  return facts.memory.bytes() +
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

}  // namespace randdiag::solver
