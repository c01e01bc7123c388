#include "workflow/ensemble/relay.hpp"

#include <algorithm>
#include <utility>

#include "parallel/mpi_errors.hpp"

// The messages are a few bytes, which MPI delivers without waiting for the receiver. Were one to
// wait, it would be only until the receiver's next call.
namespace randdiag {
namespace {

constexpr int tag = 0;
constexpr double seconds_between_news = 0.5;

/// The sender of a message that has arrived, or −1.
int waiting_sender(const Communicator& ranks) {
  // A probe may only drive the transport, and leave the match to the next one.
  for (int attempt = 0; attempt < 8; ++attempt) {
    int arrived = 0;
    MPI_Status status;
    check_mpi(MPI_Iprobe(MPI_ANY_SOURCE, tag, ranks.handle(), &arrived, &status));
    if (arrived != 0) return status.MPI_SOURCE;
  }
  return -1;
}

}  // namespace

Relay::Relay(Communicator leaders) : leaders_{std::move(leaders)} {
  // The first message over a network waits for a connection, so it is sent while all are idle.
  if (!leaders_.is_root()) {
    send();
    return;
  }
  latest_.resize(leaders_.size());
  for (int leader = 1; leader < leaders_.size(); ++leader) {
    check_mpi(MPI_Recv(&latest_[leader], sizeof(News), MPI_BYTE, leader, tag, leaders_.handle(),
                       MPI_STATUS_IGNORE));
  }
}

bool Relay::report(Tally more, bool halt) {
  mine_.tally += more;
  mine_.halt = mine_.halt || halt;
  if (!leaders_.is_root() && (halt || since_sent_.seconds() > seconds_between_news)) send();
  receive();
  return mine_.halt || released_;
}

bool Relay::finish() {
  if (!std::exchange(mine_.last, true) && !leaders_.is_root()) send();
  receive();
  return leaders_.is_root() ? std::ranges::all_of(latest_, &News::last) : released_;
}

Tally Relay::total() const {
  Tally sum;
  for (const News& news : latest_) sum += news.tally;
  return sum;
}

void Relay::send() {
  check_mpi(MPI_Send(&mine_, sizeof(News), MPI_BYTE, 0, tag, leaders_.handle()));
  since_sent_ = {};
}

void Relay::receive() {
  for (int sender = 0; (sender = waiting_sender(leaders_)) >= 0;) {
    News news;
    check_mpi(
        MPI_Recv(&news, sizeof(News), MPI_BYTE, sender, tag, leaders_.handle(), MPI_STATUS_IGNORE));
    if (leaders_.is_root()) {
      latest_[sender] = news;
    } else {
      released_ = true;
    }
  }
  if (!leaders_.is_root()) return;
  latest_.front() = mine_;
  if (std::ranges::any_of(latest_, &News::halt) || std::ranges::all_of(latest_, &News::last)) {
    release_others();
  }
}

void Relay::release_others() {
  if (std::exchange(released_, true)) return;
  for (int leader = 1; leader < leaders_.size(); ++leader) {
    check_mpi(MPI_Send(nullptr, 0, MPI_BYTE, leader, tag, leaders_.handle()));
  }
}

}  // namespace randdiag
