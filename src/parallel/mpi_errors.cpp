#include "parallel/mpi_errors.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace randdiag {
namespace {

thread_local int kept_code = MPI_SUCCESS;

// NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature.
void keep_error(MPI_Comm* /*communicator*/, int* code, ...) {
  if (kept_code == MPI_SUCCESS) kept_code = *code;
}

}  // namespace

void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  keep_error(nullptr, &code);
  throw MpiFault{take_kept_mpi_error()};
}

void keep_errors_of(MPI_Comm own) {
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  check_mpi(MPI_Comm_get_errhandler(own, &handler));
  const bool returns_errors = handler == MPI_ERRORS_RETURN;
  MPI_Errhandler_free(&handler);
  if (!returns_errors) return;
  check_mpi(MPI_Comm_create_errhandler(keep_error, &handler));
  check_mpi(MPI_Comm_set_errhandler(own, handler));
  MPI_Errhandler_free(&handler);
}

std::string take_kept_mpi_error() {
  if (kept_code == MPI_SUCCESS) return "";
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(std::exchange(kept_code, MPI_SUCCESS), text.data(), &length);
  // MPICH gives a whole stack of errors, a line for each.
  std::ranges::replace(text, '\n', ' ');
  return std::string{"MPI failed: "} + text.data();
}

}  // namespace randdiag
