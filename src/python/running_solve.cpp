#include "python/running_solve.hpp"

#include <mpi.h>
#include <pthread.h>
#include <pybind11/pybind11.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <map>
#include <mutex>
#include <string>
#include <utility>

#include "parallel/memory.hpp"
#include "parallel/mpi_session.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::python {
namespace {

/// BLACS and ELPA keep global state.
std::timed_mutex running;
std::atomic<bool> ended = false;
/// In a child whose libraries were copied in the middle of a solve. A fork waits for the solve,
/// but Ctrl-C can cut that short.
std::atomic<bool> torn = false;

/// While this thread is in a solve.
thread_local PyThreadState* solving = nullptr;

thread_local int callback_depth = 0;

bool is_idle() { return std::unique_lock{running, std::try_to_lock}.owns_lock(); }

void take_back_gil(PyThreadState* thread) {
  // An interpreter that is ending unwinds the thread here. The callers' destructors would then
  // touch Python's objects without the GIL, so the thread stays until the process ends.
  struct StayIfUnwound {
    bool unwound = true;
    ~StayIfUnwound() {
      while (unwound) pause();
    }
  } guard;
  PyEval_RestoreThread(thread);
  guard.unwound = false;
}

/// Refuses all solves from now on, and waits for the one that runs.
void end_solves() {
  ended = true;
  if (!torn) const std::scoped_lock after_the_last{running};
}

/// As end_solves, but gives up on a long solve and returns false. The process will then end without
/// the libraries' destructors, which would take the memory and the threads from under that solve.
bool end_or_abandon_solves() {
#ifdef __GLIBC__
  ended = true;
  if (torn || std::unique_lock{running, std::chrono::seconds{1}}.owns_lock()) return true;
  // As the last to be registered, it is the first to run.
  on_exit(
      [](int status, void* /*unused*/) {
        if (is_idle()) return;
        std::fflush(stdout);
        std::_Exit(status);
      },
      nullptr);
  return false;
#else
  end_solves();
  return true;
#endif
}

/// The level that mpi4py asks for, in case it is imported later.
constexpr int thread_level = MPI_THREAD_MULTIPLE;

bool is_alone() { return parallel::launcher_rank() == nullptr; }

std::map<std::string, std::string> environment() {
  std::map<std::string, std::string> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string text = *entry;
    const std::size_t sign = text.find('=');
    if (sign != std::string::npos) variables.emplace(text.substr(0, sign), text.substr(sign + 1));
  }
  return variables;
}

void init_mpi_alone() {
  const auto before = environment();
#ifdef OPEN_MPI
  // One process needs no network, whichever the site has chosen.
  unsetenv("OMPI_MCA_pml");
  // In a notebook that srun started, Open MPI would look for Slurm's process manager, and abort.
  for (const auto& [name, value] : before) {
    if (name.starts_with("SLURM_")) unsetenv(name.c_str());
  }
#endif
  parallel::init_mpi(thread_level);
  // What MPI leaves in the environment would break an mpirun that this process starts.
  for (const auto& [name, value] : environment()) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
  for (const auto& [name, value] : before) setenv(name.c_str(), value.c_str(), 1);
}

/// 0 if another, such as mpi4py, started MPI.
pid_t starter = 0;

void end_with_interpreter() {
  // A launcher takes a rank that does not finalize for one that failed.
  if (is_alone() && !end_or_abandon_solves()) return;
  if (getpid() == starter && parallel::mpi_is_running()) MPI_Finalize();
  end_solves();
}

/// Whoever calls MPI_Finalize, it begins by deleting the attributes of MPI_COMM_SELF.
void end_solves_before_mpi() {
  const auto on_delete = [](MPI_Comm, int, void*, void*) -> int {
    end_solves();
    return MPI_SUCCESS;
  };
  int key = MPI_KEYVAL_INVALID;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, on_delete, &key, nullptr);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr);
  MPI_Comm_free_keyval(&key);
}

void start() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  if (finalized != 0) {
    throw Error{Failure::bad_input, "MPI has been finalized; solve before MPI.Finalize()"};
  }
  if (const char* message = parallel::lack_of_room_to_start())
    throw Error{Failure::resources, message};
  is_alone() ? init_mpi_alone() : parallel::init_mpi(thread_level);
  starter = getpid();
}

void watch_the_exit() {
  static bool is_watched = false;
  if (!std::exchange(is_watched, true)) Py_AtExit(end_with_interpreter);
}

}  // namespace

void run_solve(const std::function<void()>& solve) {
  [[maybe_unused]] static const int registered =
      pthread_atfork(nullptr, nullptr, [] { torn = !is_idle(); });
  if (torn) {
    throw Error{Failure::internal,
                "this process was forked in the middle of a solve; fork between solves, or start "
                "it with multiprocessing's 'spawn'"};
  }
  if (solving != nullptr && !is_in_callback()) {
    throw Error{Failure::bad_input, "a solve cannot begin inside another; wait until that returns"};
  }
  std::exception_ptr failure;
  PyThreadState* const outer = std::exchange(solving, PyEval_SaveThread());
  try {
    const auto lock =
        is_in_callback() ? std::unique_lock<std::timed_mutex>{} : std::unique_lock{running};
    if (ended) throw Error{Failure::bad_input, "MPI is being finalized; solve before that"};
    solve();
  } catch (...) {
    failure = std::current_exception();
  }
  take_back_gil(std::exchange(solving, outer));
  if (PyErr_Occurred() != nullptr) throw pybind11::error_already_set{};
  if (failure) std::rethrow_exception(failure);
}

void call_back(const std::function<void()>& code) {
  struct Depth {
    Depth() { ++callback_depth; }
    ~Depth() { --callback_depth; }
  } const depth;
  code();
}

bool is_in_callback() { return callback_depth > 0; }

void check_signals() {
  // Handlers run only on the main thread. Any other could wait for the GIL without end, if its
  // holder were waiting for this solve.
  if (gettid() != getpid() || ended) return;
  PyEval_RestoreThread(solving);
  const bool raised = PyErr_CheckSignals() != 0;
  PyEval_SaveThread();
  if (raised) throw Error{Failure::stopped, "the solve was interrupted"};
}

void start_mpi() {
  if (!parallel::mpi_is_running()) start();
  static bool is_watched = false;
  if (!std::exchange(is_watched, true)) end_solves_before_mpi();
  watch_the_exit();
}

void start_without_mpi() { is_alone() ? watch_the_exit() : start_mpi(); }

}  // namespace randdiag::python
