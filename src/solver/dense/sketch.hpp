#pragma once

#include <vector>

#include "core/random.hpp"
#include "matrix/matrix.hpp"

namespace randdiag::solver {

/// How far the sketched windows reach, for a matrix of size n. All grow as √n.
struct SketchShape {
  explicit SketchShape(double n);

  Index window;  ///< Columns that are rotated together.
  Index halo;    ///< Columns on either side that are fitted too, so that they do not disturb.
  Index rows;    ///< Of the sketch: twice the columns that are fitted.
};

/// G·A for a sparse random G with few rows. It stands for A in the windows, so that these need
/// neither a copy of A nor an n³ product (docs/method.md). Every call is collective.
class Sketch {
 public:
  Sketch(const Matrix& a, RandomKey key);

  /// Unmixes neighbouring columns of `vectors`, and returns their eigenvalues. `projections` are
  /// ascending multiples of Re(direction·λ). `goal` is the off-diagonal error aimed at. The real
  /// vectors of a complex symmetric matrix stay real.
  [[nodiscard]] std::vector<Complex> refine(Matrix& vectors, const std::vector<double>& projections,
                                            Complex direction, double goal, bool is_symmetric) &&;

 private:
  RandomKey key_;
  SketchShape shape_;
  Matrix image_;
};

}  // namespace randdiag::solver
