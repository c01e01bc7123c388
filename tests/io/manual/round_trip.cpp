// Usage: round_trip SIZE FILE
// Writes the matrix whose entry (j, k) is j + ik, and fails unless it is read back.
#include <string>

#include "io/matrix_file.hpp"
#include "io/results/writers.hpp"
#include "parallel/mpi_session.hpp"

using namespace randdiag;

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  if (count != 3) return 2;
  const parallel::MpiSession mpi;
  const Grid grid{MPI_COMM_WORLD};
  const Index size = std::stoll(arguments[1]);
  Matrix matrix{grid, size, size};
  matrix.for_each([](Index j, Index k, Complex& entry) { entry = Complex(j, k); });
  io::write_matrix(arguments[2], matrix);
  matrix::discard(std::move(matrix));

  Index right = 0;
  io::MatrixFile{grid.all(), arguments[2]}.read(grid).for_each(
      [&](Index j, Index k, Complex entry) { right += entry == Complex(j, k) ? 1 : 0; });
  return grid.all().sum(right) == size * size ? 0 : 1;
}
