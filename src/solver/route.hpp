#pragma once

#include "basis/operator.hpp"
#include "parallel/memory.hpp"
#include "randdiag/solver/options.hpp"

namespace randdiag::solver {

/// Where a solve runs. The grid need not exist.
struct Resources {
  GridShape shape;
  Index block = parallel::default_block;
  /// What each rank may allocate for the operator and the solver.
  double bytes = HUGE_VAL;
  /// Of each rank.
  int threads = 1;
  /// Whether the caller can take the eigenvectors in several slices.
  bool takes_slices = false;
  /// Whether this is one of many solves, so that small ones are worth speeding up.
  bool is_one_of_many = false;
  /// Over which the ranks are spread.
  int nodes = 1;
  /// Whether the caller uses the eigenvectors at all, once they are checked.
  bool wants_vectors = true;

  /// The fullest rank's share of a complex matrix.
  [[nodiscard]] double matrix_bytes(Index rows, Index columns) const;
  /// Its share of the matrices that building an operator holds.
  [[nodiscard]] double building_bytes(const OperatorFacts& facts) const;
};

/// With the threads that every rank of `grid` has now. Collective.
Resources resources_on(const Grid& grid, double bytes = HUGE_VAL);

/// The one decision on how a solve goes. The solver follows it, and all else prices it.
struct Route {
  Resources resources;
  Method method = Method::dense;
  /// Whether the operator's sectors are found, and solved apart. The other fields that tell how are
  /// then those of the largest.
  bool by_sectors = false;
  /// Of such a solve: all that the ranks keep together of the finished sectors.
  double finished_bytes = 0;
  /// Of the filter: how many slices the eigenvectors are expected to come in.
  Index slices = 1;
  /// Of the filter: the lanes that it begins with.
  Index lanes = 0;
  /// Of the filter: all that the ranks save together of one series.
  double series_bytes = 0;
  /// Whether the operator is solved in its symmetric frame.
  bool in_symmetric_frame = false;
  /// Whether eigenvalues are found without vectors, if the matrix turns out to be Hermitian or
  /// unitary.
  bool avoids_vectors = false;
  /// False where memory allows only that.
  bool may_form_vectors = true;
  /// False where it is known beforehand that the solve will do without.
  bool expects_vectors = true;
  /// The most that a backend may hold, in matrices, without vectors and with them.
  double values_matrices = HUGE_VAL;
  double vectors_matrices = HUGE_VAL;
  /// What the operator keeps through the solve.
  double operator_bytes = 0;

  /// On the fullest rank, from building the operator to the check.
  double usual_bytes = 0;
  /// Also enough for a spectrum that needs recovery, or a slower path. A solve asks for this.
  double reserved_bytes = 0;
  /// More than that only if the route counts on a matrix being unitary that may not be.
  double certain_bytes = 0;
  /// In proportion to the time on one core.
  double work = 0;

  [[nodiscard]] bool fits() const { return reserved_bytes <= resources.bytes; }
};

/// Without what only the filter takes.
Options with_dense_method(Options options);

/// Throws Failure::bad_input if the options ask for more eigenvalues than `size`.
void require_count(const Options& options, Index size);

/// The fastest route that fits, or else the leanest. Cheap at any size, and not collective.
Route choose_route(const OperatorFacts& facts, const Options& options, const Resources& resources);

/// That route within `budget`, of which `other_bytes` go to other things. Throws Failure::resources
/// if there is none. Collective.
Route require_route(const OperatorFacts& facts, const Options& options, const Grid& grid,
                    const parallel::MemoryBudget& budget, double other_bytes = 0,
                    bool takes_slices = false, bool wants_vectors = true);
/// That refusal, for a route whose largest solve has this `size`. Collective.
void require_room(const Route& route, Index size, const parallel::MemoryBudget& budget,
                  double other_bytes, std::string_view what);

}  // namespace randdiag::solver
