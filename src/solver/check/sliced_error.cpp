#include "solver/check/sliced_error.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "linalg/norms.hpp"
#include "linalg/thin.hpp"
#include "matrix/random_matrix.hpp"

namespace randdiag::solver {

void SlicedError::add(const ErrorMeasure& of_slice, const Matrix& vectors) {
  const auto before = static_cast<double>(seen_);
  const auto width = static_cast<double>(vectors.columns());
  const auto mean = [&](double earlier, double next) {
    return std::sqrt((before * earlier * earlier + width * next * next) / (before + width));
  };
  const auto sum = [](std::optional<double> earlier, std::optional<double> next) {
    return std::sqrt(std::pow(earlier.value_or(0), 2) + std::pow(next.value_or(0), 2));
  };
  if (sums_) {
    // Each overlap is twice in U\*U, and a probe's entries have the variance 2.
    const double across = linalg::frobenius_norm(linalg::short_product(*sums_, Op::none, vectors)) /
                          std::sqrt(double{probes});
    error_ = {.off_diagonal = sum(error_.off_diagonal, of_slice.off_diagonal),
              .relative = mean(error_.relative, of_slice.relative),
              .orthogonality = sum(sum(error_.orthogonality, of_slice.orthogonality), across),
              .method = ErrorMethod::estimate,
              .eigenvalues = mean(error_.eigenvalues, of_slice.eigenvalues)};
  } else {
    error_ = of_slice;
  }
  seen_ += vectors.columns();
  if (seen_ == count_) return sums_.reset();

  const Matrix weights = matrix::gaussian_matrix(vectors.grid(), probes, vectors.columns(), key_,
                                                 fmt::format("slice up to {}", seen_));
  Matrix sums = linalg::short_product(weights, Op::adjoint, vectors);
  if (sums_) {
    std::ranges::transform(sums.local_entries(), sums_->local_entries(),
                           sums.local_entries().begin(), std::plus{});
  }
  sums_ = std::move(sums);
}

}  // namespace randdiag::solver
