#include "solver/dense/solve_values.hpp"

#include <cmath>

#include "core/messages.hpp"
#include "core/text.hpp"
#include "solver/check/nearest.hpp"
#include "solver/dense/cayley.hpp"
#include "solver/dense/cost.hpp"
#include "solver/dense/solve_normal.hpp"

namespace randdiag {
namespace {

/// Rayleigh quotients that stand well apart are off by only the square of their residuals.
double second_order_error(const Solution& solution) {
  const std::vector<double> gaps = nearest_gaps(solution.values);
  double sum = 0;
  for (std::size_t k = 0; k < gaps.size(); ++k) {
    const double residual = solution.estimate.residuals[k];
    sum += std::pow(residual < gaps[k] ? residual * residual / gaps[k] : residual, 2);
  }
  return std::sqrt(sum);
}

bool takes_cayley(const Task& task) {
  // With a real M, the solve with vectors costs less than an inverse.
  const bool pays = task.screen.structure == Structure::general || !task.route.may_form_vectors;
  return task.route.avoids_vectors && task.options.refine != Refine::full && pays &&
         task.screen.unitary_defect < unitary_to_rounding;
}

[[noreturn]] void fail_for_want_of_vectors(const Task& task) {
  const Resources& resources = task.route.resources;
  const double needed = dense_route(task.a.facts(), {}, resources).reserved_bytes;
  throw Error{
      Failure::resources,
      fmt::format("these eigenvalues can be found only through their vectors, which needs {} "
                  "of memory on each rank, and there are {}; use more nodes or more memory",
                  format_bytes(needed), format_bytes(resources.bytes))};
}

}  // namespace

Solution solve_values(const Task& task, Matrix entries, const Traces& traces, HermitianLog& log) {
  if (task.route.avoids_vectors && is_hermitian(task.screen.structure)) {
    return solve_hermitian_values(task, std::move(entries), log);
  }
  if (takes_cayley(task)) {
    if (std::optional<Solution> solution = solve_by_cayley(task, std::move(entries), traces, log)) {
      return std::move(*solution);
    }
    entries = task.a.matrix();
  }
  if (!task.route.may_form_vectors) fail_for_want_of_vectors(task);
  const Probes probes{entries, task.key};
  Solution solution = solve_normal(task, std::move(entries), probes, log);
  if (task.is_paper()) solution.estimate.error = second_order_error(solution);
  return solution;
}

}  // namespace randdiag
