// Times one distributed peer on the matrix of a file, and prints its seconds.
#include <fmt/format.h>

#include "hermitian/solve.hpp"
#include "io/matrix_file.hpp"
#include "linalg/blas_runtime.hpp"
#include "linalg/distributed.hpp"
#include "linalg/fortran.hpp"
#include "linalg/norms.hpp"
#include "matrix/columns.hpp"
#include "matrix/regions.hpp"
#include "parallel/mpi_session.hpp"
#include "parallel/stopwatch.hpp"
#include "solver/dense/combination.hpp"

namespace randdiag {
namespace {

using namespace linalg::fortran;

// Only this baseline calls them, so they are not with the library's prototypes.
extern "C" {
void pzgehrd_(Int n, Int first, Int last, Complex* a, Int ia, Int ja, Descriptor, Complex* tau,
              Complex* work, Int lwork, int& info);
void pzunmhr_(Letter side, Letter op, Int m, Int n, Int first, Int last, const Complex* a, Int ia,
              Int ja, Descriptor, const Complex* tau, Complex* c, Int ic, Int jc, Descriptor,
              Complex* work, Int lwork, int& info, Length, Length);
void pzlahqr_(Int want_triangle, Int want_vectors, Int n, Int first, Int last, Complex* a,
              Descriptor, Complex* values, Int first_row, Int last_row, Complex* z, Descriptor,
              Complex* work, Int lwork, int* iwork, Int liwork, int& info);
}

/// ScaLAPACK's Schur vectors, which are checked after the clock stops.
double time_qr(const Matrix& original) {
  Matrix a = original.clone();
  Matrix z = matrix::identity(a.grid(), a.rows());
  const int n = narrow(a.rows());
  const auto layout = a.descriptor();
  const int work_size = narrow((4 * a.grid().block() + 16) * (n + 4 * a.grid().block()) + 100'000);
  std::vector<Complex> work(work_size);
  std::vector<Complex> tau(n);
  std::vector<Complex> values(n);
  std::vector<int> integer_work(n);
  int info = 0;
  const auto require = [&](const char* routine) {
    a.grid().all().agree([&] { require_success(routine, info); });
  };

  const parallel::Stopwatch clock;
  pzgehrd_(n, 1, n, a.local().data, 1, 1, layout.data(), tau.data(), work.data(), work_size, info);
  require("pzgehrd");
  pzunmhr_('L', 'N', n, n, 1, n, a.local().data, 1, 1, layout.data(), tau.data(), z.local().data, 1,
           1, layout.data(), work.data(), work_size, info, 1, 1);
  require("pzunmhr");
  a.for_each([](Index row, Index column, Complex& entry) { entry = row > column + 1 ? 0 : entry; });
  pzlahqr_(1, 1, n, 1, n, a.local().data, layout.data(), values.data(), 1, n, z.local().data,
           layout.data(), work.data(), work_size, integer_work.data(), n, info);
  require("pzlahqr");
  const double seconds = clock.slowest(a.grid().all());

  Matrix residual = z.clone();
  matrix::scale_columns(residual, matrix::diagonal(a));
  linalg::multiply(1.0, Op::none, original, Op::none, z, -1.0, residual);
  if (!(linalg::frobenius_norm(residual) < 1e-10 * linalg::frobenius_norm(original))) {
    throw Error{Failure::internal, "ScaLAPACK's Schur vectors are wrong"};
  }
  return seconds;
}

Backend backend_named(const std::string& name) {
  for (const Backend backend : hermitian::all_backends()) {
    if (backend != Backend::automatic && name_of(backend) == name) return backend;
  }
  throw Error{Failure::bad_input, "no peer " + name};
}

/// `kind` holds "real" for the real solver, and "values" for no vectors.
double time_hermitian(Matrix a, Backend backend, const std::string& kind) {
  const Communicator ranks = a.grid().all();
  hermitian::require_available(backend, ranks.size());
  const auto timed = [&](auto m) {
    ranks.barrier();
    const parallel::Stopwatch clock;
    const auto result =
        hermitian::solver_for(backend).solve(std::move(m), kind.find("values") == kind.npos);
    return clock.slowest(ranks);
  };
  Matrix m = solver::hermitian_combination(std::move(a), {0.3, 0.4});
  return kind.find("real") == kind.npos ? timed(std::move(m)) : timed(matrix::real_part(m));
}

double time_product(const Matrix& a) {
  const parallel::Stopwatch clock;
  const Matrix square = linalg::product(Op::none, a, Op::none, a);
  return clock.slowest(a.grid().all());
}

void run(const std::vector<std::string>& words) {
  if (words.size() != 5) {
    throw Error{Failure::bad_input, "usage: FILE gemm|qr|BACKEND PROCESS_ROWS BLOCK KIND"};
  }
  const Communicator ranks{MPI_COMM_WORLD};
  linalg::choose_blas_threads(ranks);
  const int rows = std::stoi(words[2]);
  const Grid grid{MPI_COMM_WORLD, {rows, ranks.size() / rows}, std::stol(words[3])};
  Matrix a = io::MatrixFile{ranks, words[0]}.read(grid);
  const std::string& peer = words[1];
  const double seconds = peer == "gemm" ? time_product(a)
                         : peer == "qr"
                             ? time_qr(a)
                             : time_hermitian(std::move(a), backend_named(peer), words[4]);
  if (ranks.is_root()) fmt::print("{}\n", seconds);
}

}  // namespace
}  // namespace randdiag

int main(int count, char** words) try {
  const randdiag::parallel::MpiSession session;
  randdiag::run({words + 1, words + count});
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "bench_peers: %s\n", error.what());
  return 1;
}
