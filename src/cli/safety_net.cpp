#include "cli/safety_net.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <cmath>
#include <cstdlib>

#include "parallel/mpi_session.hpp"

namespace randdiag::cli {
namespace {

// While the work runs. atexit and MPI's error handlers take no argument of ours.
std::atomic<Console*> working_console = nullptr;

int exit_code(Failure failure) {
  return static_cast<int>(failure == Failure::disk ? Failure::resources : failure);
}

[[noreturn]] void abort_job(const Error& error) {
  const int code = exit_code(error.failure());
  Console* const console = working_console.exchange(nullptr);
  if (console == nullptr) std::_Exit(code);
  const Communicator& ranks = console->ranks();
  // Where several ranks fail alike, the lowest speaks and ends the job before the others wake.
  std::this_thread::sleep_for(std::chrono::duration<double>{2 * std::log2(1 + ranks.rank())});
  const std::string where = ranks.size() > 1 ? fmt::format("on rank {}: ", ranks.rank()) : "";
  console->print_failure({error.failure(), where + error.what()});
  if (ranks.size() > 1 && parallel::mpi_is_running()) {
    // For the launcher to pass the message on.
    std::this_thread::sleep_for(std::chrono::milliseconds{100});
    // MPICH would add a line that says less.
    dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
    MPI_Abort(MPI_COMM_WORLD, code);
  }
  std::_Exit(code);
}

void report_early_exit() {
  if (working_console == nullptr) return;
  abort_job({Failure::internal,
             "a library ended the program before the work was done; try another --backend, --grid "
             "or --block"});
}

// NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature.
void report_mpi_error(MPI_Comm* /*communicator*/, int* code, ...) {
  try {
    parallel::check_mpi(*code);
  } catch (const parallel::MpiFault& fault) {
    abort_job({Failure::internal, fault.what()});
  }
}

}  // namespace

int run_with_safety_net(const Communicator& ranks, Console& console, double patience,
                        const std::function<void()>& work) {
  const Communicator apart = ranks.duplicate();  // No collective call of the work can meet it.
  working_console = &console;
  std::atexit(report_early_exit);
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  MPI_Comm_create_errhandler(report_mpi_error, &handler);
  MPI_Comm_set_errhandler(ranks.handle(), handler);
  MPI_Errhandler_free(&handler);
  int code = 0;
  try {
    work();
  } catch (...) {
    const Error error = current_error();
    if (!apart.all_arrive_within(patience)) abort_job(error);
    if (apart.is_root()) console.print_failure(error);
    // After the message, since mpirun ends every rank as soon as one exits with a failure.
    code = exit_code(error.failure());
    apart.broadcast(code);
  }
  working_console = nullptr;
  return code;
}

}  // namespace randdiag::cli
