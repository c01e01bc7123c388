#include "solver/filter/slice_check.hpp"

#include "randdiag/linalg/local.hpp"
#include "randdiag/linalg/norms.hpp"
#include "randdiag/solver/check.hpp"
#include "solver/check/by_applying.hpp"

namespace randdiag::filter {
namespace {

/// What the overlaps of two sets of vectors add to ‖U\*U − I‖².
double squared_overlaps(const Communicator& ranks, View<const Complex> left,
                        View<const Complex> right) {
  LocalMatrix<Complex> overlaps{left.columns, right.columns};
  multiply(1.0, Op::adjoint, left, Op::none, right, 1.0, overlaps);
  ranks.sum_in_place(overlaps.entries());
  return 2 * sum_of_squares(overlaps.entries());
}

}  // namespace

SliceCheck::SliceCheck(const Operator& a, Check check, Index count, RandomKey key)
    : a_{a}, is_exact_{is_exact(check, count)}, count_{count}, key_{key} {}

void SliceCheck::add(std::span<const Complex> values, const Matrix& vectors) {
  const Index width = vectors.columns();
  if (is_exact_) {
    const ErrorMeasure error = check_eigenpairs(a_, values, vectors, Check::exact);
    residual_ += std::pow(error.off_diagonal.value(), 2);
    eigenvalues_ += std::pow(error.eigenvalues, 2) * static_cast<double>(width);
    overlaps_ += std::pow(error.orthogonality.value(), 2);
  } else {
    const Estimate estimate = estimate_by_applying(a_, values, vectors, key_, probes);
    residual_ += std::pow(estimate.error, 2);
    eigenvalues_ += std::pow(estimate.diagonal, 2);
    overlaps_ += std::pow(estimate.orthogonality, 2);
  }
  seen_ += width;
  if (width == count_) return;

  const Communicator& ranks = vectors.grid().all();
  const Index edge = std::min(border, width);
  const View<const Complex> head = vectors.local().column_range({0, edge});
  const View<const Complex> tail = vectors.local().column_range({width - edge, edge});
  overlaps_ += squared_overlaps(ranks, latest_, head);
  if (seen_ == count_) overlaps_ += squared_overlaps(ranks, first_, tail);
  ranks.agree([&] {
    if (seen_ == width) first_ = LocalMatrix<Complex>{head};
    latest_ = LocalMatrix<Complex>{tail};
  });
}

ErrorMeasure SliceCheck::error() const {
  const auto count = static_cast<double>(seen_);
  return {.off_diagonal = std::sqrt(residual_),
          .relative = std::sqrt(residual_ / count),
          .orthogonality = std::sqrt(overlaps_),
          .method = is_exact_ ? ErrorMethod::exact : ErrorMethod::estimate,
          .eigenvalues = std::sqrt(eigenvalues_ / count)};
}

}  // namespace randdiag::filter
