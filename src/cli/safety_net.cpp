#include "cli/safety_net.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstdlib>

#include "parallel/mpi_session.hpp"

namespace randdiag::cli {
namespace {

// atexit and MPI's error handlers take no argument of ours.
std::atomic<SafetyNet*> active_net = nullptr;

void sleep_for(double seconds) {
  std::this_thread::sleep_for(std::chrono::duration<double>{seconds});
}

int exit_code(Failure failure) {
  return static_cast<int>(failure == Failure::disk ? Failure::resources : failure);
}

}  // namespace

SafetyNet::SafetyNet(const Communicator& ranks, Console& console, double patience)
    : ranks_{ranks.duplicate()}, console_{console}, patience_{patience} {
  active_net = this;
  std::atexit([] {
    if (SafetyNet* net = active_net) {
      net->abort_job({Failure::internal,
                      "a library ended the program before the work was done; try another "
                      "--backend, --grid or --block"});
    }
  });
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  MPI_Comm_create_errhandler(report_mpi_error, &handler);
  MPI_Comm_set_errhandler(ranks.handle(), handler);
  MPI_Errhandler_free(&handler);
}

SafetyNet::~SafetyNet() { active_net = nullptr; }

void SafetyNet::report_mpi_error(MPI_Comm* /*communicator*/, int* code, ...) {
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(*code, text.data(), &length);
  if (SafetyNet* net = active_net) {
    // MPICH gives a whole stack of errors, a line for each.
    std::replace(text.begin(), text.end(), '\n', ' ');
    net->abort_job({Failure::internal, fmt::format("MPI failed: {}", text.data())});
  }
  std::_Exit(static_cast<int>(Failure::internal));
}

int SafetyNet::fail(const Error& error) {
  if (!ranks_.all_arrive_within(patience_)) abort_job(error);
  if (ranks_.is_root()) console_.print_failure(error);
  // After the message, since mpirun ends every rank as soon as one exits with a failure.
  Failure failure = error.failure();
  ranks_.broadcast(failure);
  return exit_code(failure);
}

void SafetyNet::abort_job(const Error& error) {
  active_net = nullptr;
  // Where several ranks fail alike, the lowest speaks and ends the job before the others wake.
  sleep_for(2 * std::log2(1 + ranks_.rank()));
  const std::string where = ranks_.size() > 1 ? fmt::format("on rank {}: ", ranks_.rank()) : "";
  console_.print_failure({error.failure(), where + error.what()});
  const int code = exit_code(error.failure());
  if (ranks_.size() > 1 && mpi_is_running()) {
    sleep_for(0.1);  // For the launcher to pass the message on.
    // MPICH would add a line that says less.
    dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
    MPI_Abort(MPI_COMM_WORLD, code);
  }
  std::_Exit(code);
}

}  // namespace randdiag::cli
