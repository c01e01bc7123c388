#include "randdiag/solver/check.hpp"
#include "randdiag/solver/diagonalize.hpp"
#include "solver/check/nearest.hpp"
#include "solver/check/screen.hpp"

namespace randdiag {
namespace {

/// Up to here a solve takes about a second.
constexpr Index always_solved_up_to = 1024;

/// Whether a test that is linear in the distance from normal says so. The commutator and the
/// traces are quadratic in a Jordan block's corner.
bool is_surely_normal(const Assessment& found) {
  return is_hermitian(found.structure) || found.distance_from_unitary < unitary_to_rounding;
}

}  // namespace

ErrorMeasure check_eigenvalues(const Operator& a, std::span<const Complex> values, double tolerance,
                               const MemoryBudget& budget) {
  ErrorMeasure error = check_traces(a, values);
  if (!(error.relative <= tolerance)) return error;
  if (a.size() > always_solved_up_to && is_surely_normal(assess(a))) return error;
  const Options options{.seed = 0, .tolerance = 2, .values_only = true};
  const Eigenpairs fresh =
      diagonalize(a, options, require_route(a.facts(), options, a.grid(), budget), {});
  const double distance = paired_distance(values, fresh.values);
  error.eigenvalues = error.relative = std::max({error.relative, fresh.report.error.relative,
                                                 distance > 0 ? distance / fresh.report.norm : 0});
  return error;
}

}  // namespace randdiag
