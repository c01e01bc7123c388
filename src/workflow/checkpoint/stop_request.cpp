#include "workflow/checkpoint/stop_request.hpp"

#include <atomic>
#include <csignal>

namespace randdiag::workflow {
namespace {

// Any thread may take the signal.
std::atomic<bool> requested{false};
static_assert(std::atomic<bool>::is_always_lock_free);

}  // namespace

void listen_for_stop_request() {
  std::signal(SIGUSR1, [](int) { requested = true; });
}

bool stop_requested() { return requested; }

}  // namespace randdiag::workflow
