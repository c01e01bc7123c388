#pragma once

#include <span>
#include <vector>

#include "matrix/matrix.hpp"

// Plain sums of squares, which carry a NaN through. Scale extreme entries first.
namespace randdiag::linalg {

/// Σ|x|², on this rank.
double sum_of_squares(std::span<const double> values);
double sum_of_squares(std::span<const Complex> values);

/// Collective, with the result on every rank.
double frobenius_norm(const Matrix& matrix);
double frobenius_norm(const matrix::RealMatrix& matrix);
std::vector<double> column_norms(const Matrix& matrix);
Complex trace(const Matrix& matrix);

}  // namespace randdiag::linalg
