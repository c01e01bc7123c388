#include <fmt/format.h>

#include <array>
#include <complex>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string_view>

#include "hermitian/solvers.hpp"
#include "linalg/blas_runtime.hpp"
#include "matrix/regions.hpp"
#include "randdiag/core/error.hpp"

// Last, because it includes <complex.h>.
#include <elpa/elpa.h>
#undef I

namespace randdiag::hermitian {
namespace {

constexpr int api_version = 20211125;

/// Reflectors that are applied together. ELPA's default, 256, wastes more on their triangles.
constexpr int stored_reflectors = 127;

Index longer_side(const Grid& grid) { return std::max(grid.shape().rows, grid.shape().columns); }

/// The reduction's matrix-vector products go tile by tile. ELPA's tiles, of 128 rows on a rank,
/// suit ranks that share a cache, but are too small to split among threads. 0 keeps them.
/// Collective.
Index tile_size(const Grid& grid) {
  return grid.all().any(linalg::blas_threads() > 1) ? 512 * longer_side(grid) : 0;
}

void require_ok(int status, const char* step) {
  if (status != ELPA_OK) {
    throw Error{Failure::internal, fmt::format("ELPA's {} failed with status {}", step, status)};
  }
}

/// Some of ELPA's errors end the process by a Fortran `stop`, whose exit code is 0. While this
/// lives, such an exit on its thread becomes a failure, also in a program that calls the library.
class StopGuard {
 public:
  StopGuard() { active = true; }
  ~StopGuard() { active = false; }
  StopGuard(const StopGuard&) = delete;
  StopGuard& operator=(const StopGuard&) = delete;

  static void fail_if_active() {
    if (!active) return;
    std::fputs("randdiag: ELPA ended the process before the solve was done; try another backend\n",
               stderr);
    std::fflush(nullptr);
    std::_Exit(static_cast<int>(Failure::internal));
  }

 private:
  static inline thread_local bool active = false;
};

// Registered on loading, so that the handlers of the program run first.
[[maybe_unused]] const int stop_handler = std::atexit(StopGuard::fail_if_active);

/// A handle that is set up for one matrix layout.
class Handle {
 public:
  template <class T>
  Handle(const matrix::DistributedMatrix<T>& matrix, Backend stages, bool with_vectors) {
    const Grid& grid = matrix.grid();
    // Even for values alone, ELPA finds this many vectors of the tridiagonal matrix.
    const Index vectors = with_vectors ? matrix.rows() : grid.block() * grid.shape().columns;
    grid.all().agree([&] {
      // Never uninitialized: the caller may use ELPA too.
      require_ok(elpa_init(api_version), "start");
      int status = ELPA_OK;
      handle_.reset(elpa_allocate(&status));
      require_ok(status, "allocation");
      set("na", matrix.rows());
      set("nev", std::min(vectors, matrix.rows()));
      set("local_nrows", matrix.local().rows);
      set("local_ncols", matrix.local().columns);
      set("nblk", grid.block());
      set("mpi_comm_parent", MPI_Comm_c2f(grid.all().handle()));
      set("process_row", grid.my_row());
      set("process_col", grid.my_column());
    });
    const int status = elpa_setup(get());
    const Index tile = tile_size(grid);
    grid.all().agree([&] {
      require_ok(status, "setup");
      set("solver", stages == Backend::elpa1 ? ELPA_SOLVER_1STAGE : ELPA_SOLVER_2STAGE);
      if (stages != Backend::elpa1) return;
      set("max_stored_rows", stored_reflectors);
      if (tile > 0) set("min_tile_size", tile);
    });
  }

  [[nodiscard]] elpa_t get() const { return handle_.get(); }

 private:
  struct Deallocate {
    void operator()(elpa_t handle) const {
      int ignored = ELPA_OK;
      elpa_deallocate(handle, &ignored);
    }
  };

  void set(const char* name, Index value) const {
    int status = ELPA_OK;
    elpa_set_integer(get(), name, narrow(value), &status);
    require_ok(status, name);
  }

  std::unique_ptr<std::remove_pointer_t<elpa_t>, Deallocate> handle_;
};

// The calls named a_h_a take host arrays. The others ask a GPU's driver where an array is, which
// ends the process if ELPA was built for GPUs and the node has none.
template <class T>
int run(const Handle& handle, matrix::DistributedMatrix<T>& a, HermitianEigenpairs<T>& out) {
  int status = ELPA_OK;
  const auto either = [&](auto eigenpairs, auto eigenvalues) {
    if (out.vectors.columns() > 0) {
      eigenpairs(handle.get(), a.local().data, out.values.data(), out.vectors.local().data,
                 &status);
    } else {
      eigenvalues(handle.get(), a.local().data, out.values.data(), &status);
    }
  };
  if constexpr (std::is_same_v<T, Complex>) {
    either(elpa_eigenvectors_a_h_a_dc, elpa_eigenvalues_a_h_a_dc);
  } else {
    either(elpa_eigenvectors_a_h_a_d, elpa_eigenvalues_a_h_a_d);
  }
  return status;
}

/// Older MPIs count the bytes of MPI_Sendrecv_replace in 32 bits, and fail or cut the message
/// short.
bool mpi_counts_bytes_in_32_bits() {
  using Version = std::array<int, 3>;
  // "ANL base" is the MPICH inside Cray's MPI, and MVAPICH2 is built on an MPICH before 3.4.
  constexpr std::array<std::pair<std::string_view, Version>, 5> mended_in{
      {{"Open MPI v", {4, 1, 2}},
       {"Intel(R) MPI Library", {2021, 0, 0}},
       {"MVAPICH2 Version", {3, 0, 0}},
       {"MPICH Version", {3, 4, 0}},
       {"ANL base", {3, 4, 0}}}};
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> library{};
  int length = 0;
  MPI_Get_library_version(library.data(), &length);
  for (const auto& [name, mended] : mended_in) {
    const std::size_t start = std::string_view{library.data()}.find(name);
    if (start == std::string_view::npos) continue;
    Version version{};
    auto& [major, minor, patch] = version;
    const char* const after = &library[start + name.size()];
    std::sscanf(after + std::strcspn(after, "0123456789"), "%d.%d.%d", &major, &minor, &patch);
    return version < mended;
  }
  return false;
}

/// ELPA needs rows and columns on every rank.
Index usable_block(const Grid& grid, Index n) {
  Index block = grid.block();
  while (block > 1 && n <= block * (longer_side(grid) - 1)) block /= 2;
  return block;
}

/// The second stage sends its reflectors through two buffers of a matrix over the process rows.
/// So for values alone a single process row becomes a column, which moves no eigenvectors.
GridShape shape_for(Backend stages, GridShape shape, bool with_vectors) {
  const bool is_transposed = stages == Backend::elpa2 && !with_vectors && shape.rows == 1;
  return is_transposed ? GridShape{shape.columns, 1} : shape;
}

class Elpa final : public SolverOf<Elpa> {
 public:
  explicit Elpa(Backend stages) : stages_{stages} {}

  [[nodiscard]] Backend backend() const override { return stages_; }

  [[nodiscard]] BackendFit fit(const HermitianProblem& problem) const override {
    const auto [n, given_shape, block, with_vectors] = problem;
    const GridShape shape = shape_for(stages_, given_shape, with_vectors);
    const double entries = largest_part({n, shape, block});
    // It passes a rank's share of the tridiagonal matrix's real eigenvectors along its process row.
    const bool sends_2_gib = shape.columns > 1 && sizeof(double) * entries >= 0x1p31;
    const bool accepts = n >= std::max(shape.rows, shape.columns) && entries <= largest_count &&
                         !(sends_2_gib && mpi_counts_bytes_in_32_bits());
    // It finds those eigenvectors even for values alone, and its merges hold more on a single
    // process column.
    const double one_stage = (with_vectors ? 2.7 : 2.1) + (shape.columns == 1 ? 0.1 : 0);
    if (stages_ == Backend::elpa1) return {accepts, one_stage, 2};
    // The second stage keeps its reflectors.
    return {accepts, 0.5 + std::max(one_stage, 1 + 2.0 / shape.rows),
            !with_vectors && n >= 2048 ? std::optional{1} : std::nullopt};
  }

  template <class T>
  [[nodiscard]] HermitianEigenpairs<T> solve_any(matrix::DistributedMatrix<T> matrix,
                                                 bool with_vectors) const {
    const Grid grid = matrix.grid();
    const Index block = usable_block(grid, matrix.rows());
    const GridShape shape = shape_for(stages_, grid.shape(), with_vectors);
    const bool moves = block != grid.block() || shape != grid.shape();
    if (moves) matrix = matrix::redistribute(matrix, Grid{grid.all().handle(), shape, block});
    HermitianEigenpairs<T> result = blank_eigenpairs(matrix, with_vectors);
    const StopGuard guard;
    const int status = run(Handle{matrix, stages_, with_vectors}, matrix, result);
    grid.all().agree([&] { require_ok(status, "solver"); });
    matrix::discard(std::move(matrix));
    if (moves) result.vectors = matrix::redistribute(result.vectors, grid);
    return result;
  }

 private:
  Backend stages_;
};

}  // namespace

std::optional<std::string> elpa_version() { return RANDDIAG_ELPA_VERSION; }

const HermitianSolver* elpa_solver(Backend stages) {
  static const Elpa one_stage{Backend::elpa1};
  static const Elpa two_stages{Backend::elpa2};
  return stages == Backend::elpa1 ? &one_stage : &two_stages;
}

}  // namespace randdiag::hermitian
