#include "solver/dense/solve_values.hpp"

#include <cmath>

#include "core/messages.hpp"
#include "core/text.hpp"
#include "solver/check/nearest.hpp"
#include "solver/dense/cayley.hpp"
#include "solver/dense/combination.hpp"
#include "solver/dense/cost.hpp"
#include "solver/dense/solve_normal.hpp"

namespace randdiag {
namespace {

/// Rayleigh quotients that stand well apart are off by only the square of their residuals.
double second_order_error(const DenseSolution& solution) {
  const std::vector<double> gaps = nearest_gaps(solution.values);
  double sum = 0;
  for (std::size_t k = 0; k < gaps.size(); ++k) {
    const double residual = solution.estimate.residuals[k];
    sum += std::pow(residual < gaps[k] ? residual * residual / gaps[k] : residual, 2);
  }
  return std::sqrt(sum);
}

DenseSolution solve_hermitian_values(const DenseProblem& problem, Matrix entries) {
  const Complex shift = subtract_mean(problem, entries);
  HermitianPhase m = solve_combination(problem, std::move(entries), shift, false);
  DenseSolution solution{
      {},
      std::move(m.vectors),
      {.error = problem.screen.asymmetry, .residuals = std::vector<double>(m.values.size())},
      problem.screen.noise,
      m.mu};
  for (const double value : m.values) solution.values.push_back(value + shift);
  return solution;
}

bool takes_cayley(const DenseProblem& problem) {
  // With a real M, the solve with vectors costs less than an inverse.
  const bool pays =
      problem.screen.structure == Structure::general || !problem.route.may_form_vectors;
  return problem.route.avoids_vectors && !problem.is_full() && pays &&
         problem.screen.unitary_defect < unitary_to_rounding;
}

[[noreturn]] void fail_for_want_of_vectors(const DenseProblem& problem) {
  const Resources& resources = problem.route.resources;
  const double needed = dense_route(problem.a.facts(), {}, resources).reserved_bytes;
  throw Error{
      Failure::resources,
      fmt::format("these eigenvalues can be found only through their vectors, which needs {} "
                  "of memory on each rank, and there are {}; use more nodes or more memory",
                  format_bytes(needed), format_bytes(resources.bytes))};
}

}  // namespace

DenseSolution solve_values(const DenseProblem& problem, Matrix entries, const Traces& traces) {
  if (problem.route.avoids_vectors && is_hermitian(problem.screen.structure)) {
    return solve_hermitian_values(problem, std::move(entries));
  }
  if (takes_cayley(problem)) {
    if (std::optional<DenseSolution> solution =
            solve_by_cayley(problem, std::move(entries), traces)) {
      return std::move(*solution);
    }
    entries = problem.a.matrix();
  }
  if (!problem.route.may_form_vectors) fail_for_want_of_vectors(problem);
  const Probes probes{entries, problem.key};
  DenseSolution solution = solve_normal(problem, std::move(entries), probes);
  if (problem.is_paper()) solution.estimate.error = second_order_error(solution);
  return solution;
}

}  // namespace randdiag
