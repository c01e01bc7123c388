#pragma once

#include <optional>

#include "core/random.hpp"
#include "matrix/matrix.hpp"
#include "randdiag/solver/report.hpp"

namespace randdiag::solver {

/// The error of eigenpairs that come in slices, from that of each slice. It adds the overlaps
/// between all slices, which it estimates from a few random sums of the earlier ones.
class SlicedError {
 public:
  static constexpr Index probes = 8;

  /// `count` vectors will come.
  SlicedError(Index count, RandomKey key) : count_{count}, key_{key} {}

  /// Collective.
  void add(const ErrorMeasure& of_slice, const Matrix& vectors);

  /// Of the slices so far.
  [[nodiscard]] const ErrorMeasure& error() const { return error_; }
  [[nodiscard]] Index seen() const { return seen_; }

 private:
  Index count_;
  RandomKey key_;
  Index seen_ = 0;
  ErrorMeasure error_;
  /// As rows.
  std::optional<Matrix> sums_;
};

}  // namespace randdiag::solver
