#include "parallel/shared_cores.hpp"

#include <algorithm>
#include <exception>
#include <thread>

#include "parallel/communicator.hpp"
#include "parallel/stopwatch.hpp"

namespace randdiag::parallel {
namespace {

struct Offer {
  bool has_work;
  int threads;
  Processors place;
};

constexpr int wake_tag = 0;

/// MPI's own waiting would keep the core busy.
void sleep_until_woken(const Communicator& node, int by) {
  const Stopwatch waited;
  for (int has_come = 0;;) {
    check_mpi(MPI_Iprobe(by, wake_tag, node.handle(), &has_come, MPI_STATUS_IGNORE));
    if (has_come != 0) break;
    std::this_thread::sleep_for(std::chrono::duration<double>{1e-4 + waited.seconds() / 100});
  }
  check_mpi(MPI_Recv(nullptr, 0, MPI_BYTE, by, wake_tag, node.handle(), MPI_STATUS_IGNORE));
}

}  // namespace

SharedCores::SharedCores(Communicator ranks, bool has_work, int threads)
    : ranks_{std::move(ranks)},
      node_{ranks_.size() > 1 ? ranks_.node() : ranks_},
      has_work_{has_work},
      places_(threads, allowed_processors()) {
  const std::vector<Offer> offers = node_.all_gather(Offer{has_work, threads, places_.front()});
  std::vector<int> busy;
  std::vector<int> idle;
  for (int rank = 0; rank < node_.size(); ++rank) {
    (offers[rank].has_work ? busy : idle).push_back(rank);
  }
  // Neighbours in rank tend to share a cache.
  for (std::size_t k = 0; k < idle.size() && !busy.empty(); ++k) {
    const int user = busy[k * busy.size() / idle.size()];
    if (idle[k] == node_.rank()) user_ = user;
    if (user != node_.rank()) continue;
    sleepers_.push_back(idle[k]);
    const Offer& offer = offers[idle[k]];
    if (can_bind_to(offer.place)) places_.insert(places_.end(), offer.threads, offer.place);
  }
}

void SharedCores::run(const std::function<void()>& work) const {
  std::exception_ptr failure;
  try {
    if (has_work_) work();
  } catch (...) {
    failure = std::current_exception();
  }
  for (const int sleeper : sleepers_) {
    check_mpi(MPI_Send(nullptr, 0, MPI_BYTE, sleeper, wake_tag, node_.handle()));
  }
  if (user_) sleep_until_woken(node_, *user_);
  ranks_.agree([&] {
    if (failure) std::rethrow_exception(failure);
  });
}

}  // namespace randdiag::parallel
