#include "solver/dense/cost.hpp"

#include <algorithm>

#include "hermitian/available.hpp"
#include "solver/check/measures.hpp"
#include "solver/dense/sketch.hpp"
#include "solver/dense/tuning.hpp"

namespace randdiag::solver {
namespace {

/// The solver's memory on the fullest rank, with or without vectors.
class Footprint {
 public:
  Footprint(Index size, const Resources& where, bool with_vectors)
      : problem_{size, where.shape, where.block, with_vectors},
        matrix_{where.matrix_bytes(size, size)} {
    const auto n = static_cast<double>(size);
    const double lines = matrix::largest_share(n, where.block, where.shape.rows) +
                         matrix::largest_share(n, where.block, where.shape.columns);
    rest_ =
        sizeof(Complex) * (dense_tuning.block_panels * static_cast<double>(where.block) * lines +
                           dense_tuning.whole_vectors * n);
    if (!with_vectors) return;
    rest_ += where.matrix_bytes(SketchShape{n}.rows, size) +
             Probes::matrices * where.matrix_bytes(Probes::count, size);
  }

  [[nodiscard]] double bytes(double matrices) const { return matrices * matrix_ + rest_; }

  /// What the backend holds that runs within `bytes`.
  [[nodiscard]] double backend_matrices(Backend asked, double bytes) const {
    constexpr double rounding = 1e-9;
    return hermitian::hermitian_matrices(problem_, asked, (bytes - rest_) / matrix_ + rounding);
  }

 private:
  hermitian::HermitianProblem problem_;
  double matrix_;
  double rest_;
};

double work_of(const OperatorFacts& facts, bool is_lighter) {
  const auto n = static_cast<double>(facts.size());
  const double solve =
      n * n * (n + dense_tuning.quadratic_steps) * (is_lighter ? dense_tuning.lighter_solve : 1);
  // A deep circuit takes long to write its matrix.
  if (!facts.is_matrix_free()) return solve;
  return solve + dense_tuning.writing_work * facts.cost.per_entry * n * n;
}

}  // namespace

Route dense_route(const OperatorFacts& facts, const Options& options, const Resources& resources) {
  const Index n = facts.size();
  const double matrix = resources.matrix_bytes(n, n);
  // A frame has three tables for the operator's two, and one more to leave it.
  const double tables =
      facts.memory.bytes() + (facts.cost.has_symmetric_frame ? 2 * facts.memory.table_bytes : 0);
  Route route{.resources = resources,
              .operator_bytes = facts.memory.kept_matrices * matrix + tables};
  const double room = resources.bytes - route.operator_bytes;
  const auto in_all = [&](double solver) {
    return std::max(resources.building_bytes(facts) + tables, route.operator_bytes + solver);
  };

  const Footprint with{n, resources, true};
  const double backend_with = with.backend_matrices(options.backend, room);
  route.vectors_matrices = std::max(backend_with, dense_tuning.recovery_matrices);
  const double most_with = in_all(with.bytes(route.vectors_matrices));
  // A fallback may take what is there beyond the reserve.
  if (with.bytes(dense_tuning.ample_matrices) <= room) route.vectors_matrices = HUGE_VAL;

  route.avoids_vectors = options.values_only && options.refine != Refine::none && !options.mu;
  const bool takes_cayley = route.avoids_vectors && options.refine != Refine::full;
  route.may_form_vectors = !takes_cayley || most_with <= resources.bytes;
  route.in_symmetric_frame =
      facts.cost.has_symmetric_frame && options.refine != Refine::none && route.may_form_vectors;
  route.expects_vectors = !takes_cayley || !facts.is_unitary() || route.in_symmetric_frame;
  route.usual_bytes = options.refine == Refine::full
                          ? most_with
                          : in_all(with.bytes(route.in_symmetric_frame ? dense_tuning.real_matrices
                                                                       : backend_with));
  route.reserved_bytes = route.certain_bytes = most_with;
  route.work = work_of(facts, route.in_symmetric_frame || !route.expects_vectors);
  if (!route.avoids_vectors || route.in_symmetric_frame) return route;

  const Footprint without{n, resources, false};
  const double backend_without = without.backend_matrices(options.backend, room);
  route.values_matrices = std::max(backend_without, dense_tuning.real_matrices);
  const double most_without = in_all(without.bytes(route.values_matrices));
  if (!route.expects_vectors) route.usual_bytes = in_all(without.bytes(backend_without));
  route.reserved_bytes = std::max(most_without, route.may_form_vectors ? most_with : 0);
  route.certain_bytes = std::max(route.reserved_bytes, facts.is_unitary() ? 0 : most_with);
  return route;
}

}  // namespace randdiag::solver
