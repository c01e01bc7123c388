#include "workflow/checkpoint/stop_request.hpp"

#include <atomic>
#include <csignal>

namespace randdiag {
namespace {

// Any thread may take the signal.
std::atomic<bool> requested{false};
static_assert(std::atomic<bool>::is_always_lock_free);

}  // namespace

void listen_for_stop_request() {
  struct sigaction action {};
  action.sa_handler = [](int) { requested = true; };
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  sigaction(SIGUSR1, &action, nullptr);
}

bool stop_requested() { return requested; }

}  // namespace randdiag
