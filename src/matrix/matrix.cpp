#include "matrix/matrix.hpp"

namespace randdiag::matrix {

void add_to_diagonal(Matrix& matrix, Complex shift) {
  matrix.for_each_diagonal([&](Index, Complex& entry) { entry += shift; });
}

Matrix identity(const Grid& grid, Index size) {
  Matrix result{grid, size, size};
  add_to_diagonal(result, 1);
  return result;
}

Matrix to_complex(const RealMatrix& matrix) {
  Matrix result{matrix.grid(), matrix.rows(), matrix.columns()};
  std::ranges::copy(matrix.local_entries(), result.local_entries().begin());
  return result;
}

RealMatrix real_part(const Matrix& matrix) {
  RealMatrix result{matrix.grid(), matrix.rows(), matrix.columns()};
  std::ranges::transform(matrix.local_entries(), result.local_entries().begin(),
                         [](Complex entry) { return entry.real(); });
  return result;
}

MatrixSupply starting_with(Matrix first, MatrixSupply rebuild) {
  return [unused = std::make_shared<Matrix>(std::move(first)),
          rebuild = std::move(rebuild)]() mutable {
    return unused ? std::move(*std::exchange(unused, nullptr)) : rebuild();
  };
}

}  // namespace randdiag::matrix
