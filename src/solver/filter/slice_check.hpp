#pragma once

#include <optional>
#include <span>

#include "randdiag/basis/operator.hpp"
#include "randdiag/core/random.hpp"
#include "randdiag/solver/report.hpp"

namespace randdiag::filter {

/// The error of eigenpairs that come in slices, on a grid with one process column: the residuals of
/// all, and the overlaps within each slice and across each border.
class SliceCheck {
 public:
  /// `count` pairs will come, from `a`.
  SliceCheck(const Operator& a, Check check, Index count, RandomKey key);

  /// The vectors that meet those of the next slice.
  static constexpr Index border = 64;
  static constexpr Index probes = 8;
  [[nodiscard]] static bool is_exact(Check check, Index count) {
    return check == Check::exact || (check == Check::automatic && count <= 128);
  }

  /// Collective.
  void add(std::span<const Complex> values, const Matrix& vectors);

  /// Of the slices so far.
  [[nodiscard]] ErrorMeasure error() const;
  [[nodiscard]] Index seen() const { return seen_; }

 private:
  const Operator& a_;
  bool is_exact_;
  Index count_;
  RandomKey key_;
  Index seen_ = 0;
  /// Sums of squares.
  double residual_ = 0;
  double eigenvalues_ = 0;
  double overlaps_ = 0;
  /// This rank's rows of the very first vectors, and of the latest.
  LocalMatrix<Complex> first_;
  LocalMatrix<Complex> latest_;
};

}  // namespace randdiag::filter
