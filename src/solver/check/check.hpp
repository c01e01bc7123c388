#pragma once

#include <cmath>
#include <functional>
#include <span>
#include <string_view>

#include "basis/operator.hpp"
#include "core/random.hpp"
#include "linalg/distributed.hpp"
#include "randdiag/solver/report.hpp"
#include "solver/route.hpp"

// Measures a matrix, or a result against it. A unitary operator that applies directly is checked
// through `apply` alone. Every call is collective, and throws Failure::bad_input on every rank for
// a NaN or an infinite entry of the matrix.
namespace randdiag::solver {

struct Assessment {
  double norm;  ///< ‖A‖_F
  Structure structure;
  /// Estimated from probes, relative to the norm.
  double distance_from_normal;
  /// ‖A\*A − I‖_F / √n, estimated from probes.
  double distance_from_unitary;
};

constexpr bool is_hermitian(Structure structure) {
  return structure == Structure::hermitian || structure == Structure::real_symmetric;
}

/// O(n²).
Assessment assess(const Operator& a);

/// Exact or an estimate, at the end of a dense solve. Not collective.
Check check_of_solve(const Options& options, Index n);

/// The error of some or all eigenpairs: column k of `vectors` belongs to values[k]. For fewer than
/// n, `relative` is to their share of the norm, ‖A‖_F·√(count/n). A NaN comes through as NaN.
ErrorMeasure check_eigenpairs(const Operator& a, std::span<const Complex> values,
                              const Matrix& vectors, Check check,
                              linalg::Sums sums = linalg::Sums::plain);

/// Whether the filter's slices are, in a solve of `count` eigenpairs in all. Not collective.
bool is_checked_exactly(Check check, Index count);
/// The error of one slice of a unitary operator's eigenpairs, without its matrix.
ErrorMeasure check_slice(const Operator& a, std::span<const Complex> values, const Matrix& vectors,
                         bool exactly, RandomKey key);

/// The error of all n eigenvalues without their vectors, from traces.
ErrorMeasure check_traces(const Operator& a, std::span<const Complex> values);

/// Whether traces can vouch for its eigenvalues. They and the commutator are quadratic in a Jordan
/// block's corner, while this test is linear. Not collective.
bool is_surely_normal(const Assessment& found);

/// The error of `values` against a solve by these `options`, which ask for as many. Its `method` is
/// how that solve was checked. If their traces differ by more than `tolerance`, it gives that.
ErrorMeasure check_by_solving(
    const Operator& a, std::span<const Complex> values, const Options& options, const Route& route,
    double tolerance = HUGE_VAL,
    const std::function<void(std::string_view, Index, Index)>& on_progress = {});

/// What those calls hold on the fullest rank, with the operator and `vector_count` eigenvectors,
/// but without a fresh solve. Not collective.
double check_bytes(const OperatorFacts& facts, Index vector_count, Check check,
                   const Resources& resources);

/// The figure that decides the status: the largest of the relative errors and the loss of
/// orthogonality over √(vector count). Infinite if one is NaN. Not collective.
double deciding_error(const ErrorMeasure& error, Index vector_count);

/// Makes the `error` of a sector's eigenpairs that in the whole space. `norm` is their share of the
/// block's. Not collective.
void add_leak(ErrorMeasure& error, double leak, double norm);
/// Of a deciding error that is within the tolerance.
constexpr Status status_of(double error) {
  return error <= ok_error ? Status::ok : Status::approximate;
}

}  // namespace randdiag::solver
