#include "solver/dense/cost.hpp"

#include <algorithm>

#include "hermitian/available.hpp"
#include "solver/check/probes.hpp"
#include "solver/dense/sketch.hpp"

// The figures are fitted to peaks of resident memory: see tests/bench/plan_memory.py.
namespace randdiag {
namespace {

/// A round of recovery holds U, A·U and U\*AU.
constexpr double recovery_matrices = 3.1;
/// A complex matrix beside a real one, before and after a real solve.
constexpr double real_matrices = 1.6;

/// The solver's memory on the fullest rank, with or without vectors.
class Footprint {
 public:
  Footprint(Index size, const Resources& where, bool with_vectors)
      : task_{size, where.shape, where.block, with_vectors},
        matrix_{where.matrix_bytes(size, size)} {
    const auto n = static_cast<double>(size);
    const double lines = largest_share(n, where.block, where.shape.rows) +
                         largest_share(n, where.block, where.shape.columns);
    rest_ = sizeof(Complex) * (4 * static_cast<double>(where.block) * lines + 32 * n);
    if (!with_vectors) return;
    rest_ +=
        where.matrix_bytes(SketchShape{n}.rows, size) + 2 * where.matrix_bytes(Probes::count, size);
  }

  [[nodiscard]] double bytes(double matrices) const { return matrices * matrix_ + rest_; }

  /// What the backend holds that runs within `bytes`.
  [[nodiscard]] double backend_matrices(Backend asked, double bytes) const {
    return hermitian_matrices(task_, asked, (bytes - rest_) / matrix_ + 1e-9);
  }

 private:
  HermitianTask task_;
  double matrix_;
  double rest_;
};

}  // namespace

Route dense_route(const OperatorFacts& facts, const Options& options, const Resources& resources) {
  const Index n = facts.size();
  const double matrix = resources.matrix_bytes(n, n);
  const double tables = facts.memory.table_bytes + facts.memory.stepper_bytes;
  Route route{.resources = resources,
              .operator_bytes = facts.memory.kept_matrices * matrix + tables};
  const double room = resources.bytes - route.operator_bytes;
  const auto in_all = [&](double solver) {
    return std::max(resources.building_bytes(facts) + tables, route.operator_bytes + solver);
  };

  const Footprint with{n, resources, true};
  const double backend_with = with.backend_matrices(options.backend, room);
  route.vectors_matrices = std::max(backend_with, recovery_matrices);
  const double most_with = in_all(with.bytes(route.vectors_matrices));
  // A fallback may take what is there beyond the reserve.
  if (with.bytes(4) <= room) route.vectors_matrices = HUGE_VAL;

  route.avoids_vectors = options.values_only && options.refine != Refine::none && !options.mu;
  const bool takes_cayley = route.avoids_vectors && options.refine != Refine::full;
  route.may_form_vectors = !takes_cayley || most_with <= resources.bytes;
  route.in_symmetric_frame =
      facts.cost.has_symmetric_frame && options.refine != Refine::none && route.may_form_vectors;
  route.expects_vectors = !takes_cayley || !facts.is_unitary() || route.in_symmetric_frame;
  route.usual_bytes =
      options.refine == Refine::full
          ? most_with
          : in_all(with.bytes(route.in_symmetric_frame ? real_matrices : backend_with));
  route.reserved_bytes = route.certain_bytes = most_with;
  const auto size = static_cast<double>(n);
  route.work =
      size * size * (size + 500) * (route.in_symmetric_frame || !route.expects_vectors ? 0.6 : 1);
  // A deep circuit takes long to write its matrix.
  if (facts.is_matrix_free()) route.work += 0.1 * facts.cost.per_entry * size * size;
  if (!route.avoids_vectors || route.in_symmetric_frame) return route;

  const Footprint without{n, resources, false};
  const double backend_without = without.backend_matrices(options.backend, room);
  route.values_matrices = std::max(backend_without, real_matrices);
  const double most_without = in_all(without.bytes(route.values_matrices));
  if (!route.expects_vectors) route.usual_bytes = in_all(without.bytes(backend_without));
  route.reserved_bytes = std::max(most_without, route.may_form_vectors ? most_with : 0);
  route.certain_bytes = std::max(route.reserved_bytes, facts.is_unitary() ? 0 : most_with);
  return route;
}

}  // namespace randdiag
