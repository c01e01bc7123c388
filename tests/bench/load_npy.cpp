// Usage: bench_load_npy FILE
// Times the loading of a matrix against two plain reads of its file by one rank. load_npy.py runs
// it.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "io/matrix_file.hpp"
#include "parallel/mpi_session.hpp"

using namespace randdiag;

namespace {

double best_seconds(const Communicator& ranks, const std::function<void()>& step) {
  double best = HUGE_VAL;
  for (int repeat = 0; repeat < 7; ++repeat) {
    ranks.barrier();
    const double start = MPI_Wtime();
    step();
    best = std::min(best, ranks.max(MPI_Wtime() - start));
  }
  return best;
}

/// Through a new buffer of this size.
void read_plainly(const std::filesystem::path& path, Index buffer_bytes) {
  LocalMatrix<char> buffer{buffer_bytes, 1};
  std::ifstream file{path, std::ios::binary};
  while (file.read(buffer.data(), buffer_bytes)) continue;
}

}  // namespace

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  if (count != 2) return 2;
  const parallel::MpiSession mpi;
  const Grid grid{MPI_COMM_WORLD};
  const Communicator& ranks = grid.all();
  const std::filesystem::path path = arguments[1];
  const auto plain = [&](Index bytes) {
    return best_seconds(ranks, [&] { ranks.on_root([&] { read_plainly(path, bytes); }); });
  };
  const double into_memory = plain(static_cast<Index>(std::filesystem::file_size(path)));
  const double discarded = plain(Index{1} << 20);
  const double load = best_seconds(ranks, [&] {
    matrix::discard(io::MatrixFile{ranks, path}.read(grid));
  });
  if (!ranks.is_root()) return 0;
  fmt::print(
      "{}, {} ranks: {:.2f} s, {:.2f} times a read into memory ({:.2f} s), "
      "{:.2f} times a read that keeps nothing ({:.2f} s)\n",
      path.filename().string(), ranks.size(), load, load / into_memory, into_memory,
      load / discarded, discarded);
}
