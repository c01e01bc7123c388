#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <new>

#include "capi/by_name.hpp"
#include "capi/entry.hpp"
#include "capi/solve_borrowed.hpp"
#include "parallel/mpi_session.hpp"
#include "randdiag/randdiag.h"

// BLACS ships no header for its C interface.
extern "C" {
void Cblacs_gridinfo(int context, int* rows, int* columns, int* my_row, int* my_column);
void Cblacs_get(int context, int what, int* value);
MPI_Comm Cblacs2sys_handle(int handle);
}

struct randdiag_solver {
  randdiag::Options options;
  std::string message;
  randdiag::capi::NamedReport report;
};

namespace randdiag::capi {
namespace {

static_assert(RANDDIAG_FAULT == static_cast<int>(Failure::internal) &&
              RANDDIAG_BAD_INPUT == static_cast<int>(Failure::bad_input) &&
              RANDDIAG_NOT_NORMAL == static_cast<int>(Failure::refused) &&
              RANDDIAG_NO_MEMORY == static_cast<int>(Failure::resources) &&
              RANDDIAG_CALLBACK_FAILED == static_cast<int>(Failure::callback));

/// The entries of a ScaLAPACK descriptor.
enum Field { dtype, ctxt, m, n, mb, nb, rsrc, csrc, lld };

void require(bool holds, std::string_view message) {
  if (!holds) throw Error{Failure::bad_input, std::string{message}};
}

/// The caller's processes in row-major order, however the caller mapped ranks onto the grid.
struct CallerGrid {
  int rows;
  int columns;
  Communicator ranks;
};

CallerGrid grid_of(int context) {
  require(parallel::mpi_is_running(), "MPI is not running; set up a BLACS grid first");
  int rows = -1;
  int columns = -1;
  int row = -1;
  int column = -1;
  Cblacs_gridinfo(context, &rows, &columns, &row, &column);
  require(row >= 0,
          "this process is not on the BLACS grid of desca; call only from those that are, and "
          "link to the same shared ScaLAPACK as randdiag");
  constexpr int system_handle_of_grid = 10;
  int handle = 0;
  // BLACS gives everyone the same handle for one grid, so it is not ours to free.
  Cblacs_get(context, system_handle_of_grid, &handle);
  return {rows, columns, Communicator{Cblacs2sys_handle(handle)}.split(0, row * columns + column)};
}

BlockCyclic layout_of(const char* name, const int* descriptor, const CallerGrid& grid) {
  require(descriptor[dtype] == 1,
          fmt::format("{} has type {}; fill it with descinit, for a dense matrix", name,
                      descriptor[dtype]));
  require(descriptor[m] == descriptor[n], fmt::format("{} is {} x {}; the matrix must be square",
                                                      name, descriptor[m], descriptor[n]));
  return {descriptor[n],        grid.rows,        grid.columns,    descriptor[mb], descriptor[nb],
          RankOrder::row_major, descriptor[rsrc], descriptor[csrc]};
}

void require_values(const Complex* w, Index size) {
  require(w != nullptr || size == 0, "w is null; every process gets all the eigenvalues");
}

void hand_over(const Diagonalization& result, Complex* w, Index size, randdiag_solver& solver) {
  std::fill(std::ranges::copy(result.values, w).out, w + size, Complex{NAN, NAN});
  solver.report = by_name(result.report);
  solver.message = fmt::format("{}", fmt::join(result.report.warnings, "\n"));
}

void solve(randdiag_solver& solver, char jobz, const Complex* a, const int* desca, Complex* w,
           Complex* z, const int* descz) {
  solver.report = {};
  require(desca != nullptr, "desca is null");
  const CallerGrid grid = grid_of(desca[ctxt]);
  Options options = solver.options;
  options.values_only = jobz == 'N' || jobz == 'n';
  Borrowed<const Complex> matrix;
  Borrowed<Complex> vectors;
  grid.ranks.agree([&] {
    require(options.values_only || jobz == 'V' || jobz == 'v', "jobz must be 'V' or 'N'");
    matrix = {layout_of("desca", desca, grid), a, desca[lld]};
    require_values(w, desca[n]);
    if (options.values_only) return;
    require(descz != nullptr, "jobz = 'V' needs z and descz");
    vectors = {layout_of("descz", descz, grid), z, descz[lld]};
    require(descz[ctxt] == desca[ctxt] && descz[n] == desca[n],
            "descz must have the context and the size of desca");
  });
  hand_over(solve_borrowed(grid.ranks.handle(), matrix, vectors, options), w, desca[n], solver);
}

void solve(randdiag_solver& solver, int communicator, Index size, int properties,
           randdiag_apply* apply, randdiag_take* take, void* context, Complex* w) {
  solver.report = {};
  const Communicator ranks =
      callers_ranks(parallel::mpi_is_running() ? MPI_Comm_f2c(communicator) : MPI_COMM_NULL);
  ranks.agree([&] {
    require((properties & ~RANDDIAG_THREAD_SAFE) == RANDDIAG_UNITARY,
            "properties must be RANDDIAG_UNITARY, with or without RANDDIAG_THREAD_SAFE");
    require(apply != nullptr, "apply is null");
    require_values(w, size);
  });
  std::atomic<int> first_code = 0;
  const auto require_zero = [&](int code) {
    if (code == 0) return;
    int none = 0;
    first_code.compare_exchange_strong(none, code);
    throw Error{Failure::callback, fmt::format("it returned the code {}", first_code.load())};
  };
  const LinearOperator a{
      size,
      [&](Complex* vectors, Index count) { require_zero(apply(context, size, count, vectors)); },
      (properties & RANDDIAG_THREAD_SAFE) != 0};
  const SliceCallback show = [&](Index first, auto values, const Complex* vectors) {
    require_zero(take(context, size, first, std::ssize(values), values.data(), vectors));
  };
  try {
    hand_over(diagonalize(ranks.handle(), a, solver.options, take != nullptr ? show : nullptr), w,
              size, solver);
  } catch (const Error& error) {
    if (error.failure() != Failure::callback) throw;
    // That of the lowest rank, as the message is.
    for (const int code : ranks.all_gather(first_code.load())) {
      if (code != 0) solver.report.numbers.try_emplace("callback_code", code);
    }
    throw;
  }
}

/// Runs step(solver). A null solver stands for one with the default options.
template <class Step>
int status_of(randdiag_solver* given, Step step) noexcept try {
  randdiag_solver defaults;
  randdiag_solver& solver = given != nullptr ? *given : defaults;
  solver.message.clear();
  try {
    step(solver);
    return RANDDIAG_SUCCESS;
  } catch (...) {
    const Error error = current_error();
    solver.message = error.what();
    return static_cast<int>(error.failure());
  }
} catch (...) {
  return RANDDIAG_NO_MEMORY;  // Even for the message.
}

}  // namespace
}  // namespace randdiag::capi

namespace capi = randdiag::capi;

randdiag_solver* randdiag_create() { return new (std::nothrow) randdiag_solver; }

void randdiag_destroy(randdiag_solver* solver) { delete solver; }

int randdiag_set(randdiag_solver* solver, const char* name, const char* value) {
  if (solver == nullptr) return RANDDIAG_BAD_INPUT;
  return capi::status_of(solver, [&](randdiag_solver& used) {
    capi::require(name != nullptr && value != nullptr, "an option's name or value is null");
    capi::set_option(used.options, name, value);
  });
}

int randdiag_pzeig(randdiag_solver* solver, char jobz, const randdiag_complex* a, const int* desca,
                   randdiag_complex* w, randdiag_complex* z, const int* descz) {
  return capi::status_of(
      solver, [&](randdiag_solver& used) { capi::solve(used, jobz, a, desca, w, z, descz); });
}

int randdiag_zeig_operator(randdiag_solver* solver, int communicator, int64_t n, int properties,
                           randdiag_apply* apply, randdiag_take* take, void* context,
                           randdiag_complex* w) {
  return capi::status_of(solver, [&](randdiag_solver& used) {
    capi::solve(used, communicator, n, properties, apply, take, context, w);
  });
}

const char* randdiag_message(const randdiag_solver* solver) {
  return solver != nullptr ? solver->message.c_str() : "";
}

double randdiag_report_number(const randdiag_solver* solver, const char* key) {
  if (solver == nullptr || key == nullptr) return NAN;
  const auto found = solver->report.numbers.find(key);
  return found != solver->report.numbers.end() ? found->second : NAN;
}

const char* randdiag_report_text(const randdiag_solver* solver, const char* key) {
  if (solver == nullptr || key == nullptr) return "";
  const auto found = solver->report.texts.find(key);
  return found != solver->report.texts.end() ? found->second.c_str() : "";
}
