// Diagonalizes the cyclic shift of n sites, whose eigenvalues are the n-th roots of 1.
#include <iostream>
#include <randdiag/randdiag.hpp>

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  int status = 0;
  try {
    const randdiag::BlockCyclic layout{.n = 100, .process_columns = ranks, .column_block = 8};
    const auto [rows, columns] = randdiag::local_indices(layout, rank);
    const auto height = std::ssize(rows);
    std::vector<std::complex<double>> a;
    for (const auto column : columns) {
      for (const auto row : rows) a.emplace_back(row == (column + 1) % layout.n ? 1 : 0);
    }

    std::vector<std::complex<double>> vectors(a.size());
    const auto [values, report] = randdiag::diagonalize(MPI_COMM_WORLD, layout, a.data(), height,
                                                        vectors.data(), height, {.seed = 1});
    if (rank == 0) {
      std::cout << "spacing " << std::arg(values[10] / values[11]) << " error "
                << report.error.relative << '\n';
    }
  } catch (const randdiag::Error& error) {
    if (rank == 0) std::cerr << error.what() << '\n';
    status = static_cast<int>(error.failure());
  }
  MPI_Finalize();
  return status;
}
