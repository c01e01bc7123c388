#include "python/running_solve.hpp"

#include <pthread.h>
#include <pybind11/pybind11.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <utility>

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

void end_solves() {
  ended = true;
  if (!torn) const std::scoped_lock after_the_last{running};
}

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

}  // namespace randdiag::python
