#pragma once

#include "randdiag/core/types.hpp"

namespace randdiag::solver {

/// The values of the dense method that were measured or chosen, and do not follow from its theory.
struct DenseTuning {
  // Memory, fitted to peaks of resident memory by tests/bench/plan_memory.py. A matrix is a rank's
  // share of a complex n×n one.

  /// A round of recovery holds U, A·U and U\*AU.
  double recovery_matrices = 3.1;
  /// A complex matrix beside a real one, before and after a real solve.
  double real_matrices = 1.6;
  /// With room for so many, any backend may take over from one that failed.
  double ample_matrices = 4;
  /// The libraries' buffers, each of a block of a rank's rows and columns.
  double block_panels = 4;
  /// Whole vectors on every rank.
  double whole_vectors = 32;

  // Time, in the unit of Route::work, in which a large complex solve with vectors takes n³.

  /// The steps in O(n²) take as long as the others at this size.
  double quadratic_steps = 500;
  /// The share that a solve in real arithmetic takes, or one without vectors.
  double lighter_solve = 0.6;
  /// For each complex multiplication with which an operator writes its matrix.
  double writing_work = 0.1;

  // The windows. Their time and error are in tests/bench/accuracy.py.

  /// Below this size a sketch saves nothing, and recovery does its work.
  Index least_sketched = 129;
  /// In columns for each √n, and the margin on either side as a share of that.
  double window_width = 1.5;
  double window_margin = 0.25;
  /// A pair is left alone if its projection keeps more than this part of its gap.
  double well_separated = 0.25;
  /// In radians: the first-order rotation is accurate enough up to this.
  double first_order_angle = 1e-3;

  // Recovery.

  int most_rounds = 6;
  int most_small_rounds = 3;
  /// A round that leaves more than this part of the error has met the input's own noise.
  double least_progress = 0.7;
  /// The most columns that one rank rotates together. A larger cluster is solved as a matrix.
  Index widest_cluster = 128;
  /// How many such solves may lie within each other.
  int most_depth = 3;
  /// With fresh coefficients, where a cluster does not fit the memory.
  int most_restarts = 2;

  // Eigenvalues alone, by the Cayley transform.

  int most_poles = 8;
  /// Of the subspace iteration that finds the eigenvalues next to the pole.
  Index deflation_width = 12;
  int most_deflation_steps = 12;
};

inline constexpr DenseTuning dense_tuning;

}  // namespace randdiag::solver
