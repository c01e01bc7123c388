// Rank 0 keeps the queue, and answers the other groups only between its own tasks, so MPI need make
// no progress while a rank computes. Meanwhile each group works through the tasks in its hand.
#include "parallel/work_queue.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "parallel/communicator.hpp"

namespace randdiag::parallel {
namespace {

constexpr Index no_task = -1;
constexpr Index halt = -2;
constexpr Index largest_hand = 64;
constexpr int queue_tag = 0;

Grid grid_on(const Communicator& ranks, Index block) {
  return {ranks.handle(), default_grid_shape(ranks.size()), block};
}

bool has_message(const Communicator& ranks) {
  // A probe may only drive the transport, and leave the match to the next one.
  int arrived = 0;
  for (int attempt = 0; attempt < 8 && arrived == 0; ++attempt) {
    check_mpi(MPI_Iprobe(MPI_ANY_SOURCE, queue_tag, ranks.handle(), &arrived, MPI_STATUS_IGNORE));
  }
  return arrived != 0;
}

}  // namespace

RankGroups::RankGroups(const Grid& whole, int groups)
    : all{whole.all()},
      count{groups},
      number{static_cast<int>(Index{all.rank()} * count / all.size())},
      grid{grid_on(all.split(number, all.rank()), whole.block())},
      leaders{all.split(grid.all().is_root() ? 0 : 1, all.rank())} {}

WorkQueue::WorkQueue(Index tasks, int workers, Callbacks callbacks)
    : tasks_{tasks}, callbacks_{std::move(callbacks)}, held_(workers), reporting_{workers - 1} {
  for (int worker = 0; worker < workers; ++worker) next_.push_back(worker + workers);
}

void WorkQueue::run(const RankGroups& groups, const Work& work) {
  const Communicator& group = groups.grid.all();
  const Communicator& leaders = groups.leaders;
  // The basis of a degenerate level depends on the grid, and must not depend on timing.
  may_steal_ = groups.all.size() % groups.count == 0;
  for (int other = 1; other < groups.count; ++other) {
    while (next_[other] < tasks_ && wants_more(other)) {
      ++held_[other];
      if (other == groups.number) hand_.push_back(next_[other]);
      next_[other] += groups.count;
    }
    // The first message over a network waits for a connection, so it is sent while all are idle.
    if (groups.all.is_root()) {
      check_mpi(
          MPI_Recv(nullptr, 0, MPI_BYTE, other, queue_tag, leaders.handle(), MPI_STATUS_IGNORE));
    } else if (group.is_root() && other == groups.number) {
      check_mpi(MPI_Send(nullptr, 0, MPI_BYTE, 0, queue_tag, leaders.handle()));
    }
  }

  std::optional<Error> failure;
  for (Index task = groups.number; task != no_task && task < tasks_; group.broadcast(task)) {
    failure = group.failure_of([&] { work(task); });
    const Report report{failure ? no_task : task,
                        group.any(failure || callbacks_.is_asked_to_stop())};
    if (group.is_root()) task = leaders.is_root() ? serve(leaders, report) : ask(leaders, report);
  }
  if (groups.all.is_root()) {
    while (reporting_ > 0) answer(leaders);
  } else if (group.is_root()) {
    while (!unanswered_.empty()) receive_grant(leaders);
    const Report last{.finished = no_task, .is_last = true};
    check_mpi(MPI_Send(&last, sizeof(Report), MPI_BYTE, 0, queue_tag, leaders.handle()));
  }
  groups.all.agree([&] {
    if (failure) throw Error{*failure};
  });
  groups.all.broadcast(finished_);
}

void WorkQueue::run(int worker, const Work& work) {
  for (Index task = worker; task != no_task && task < tasks_;) {
    try {
      work(task);
    } catch (...) {
      take(worker, {no_task, true});
      throw;
    }
    task = take(worker, {task, worker == 0 && callbacks_.is_asked_to_stop()});
    if (worker == 0) show_progress();
  }
}

Index WorkQueue::take(int worker, Report report, bool wants_task) {
  const std::scoped_lock lock{mutex_};
  if (report.finished != no_task) {
    ++finished_.tasks;
    finished_.cost += callbacks_.cost_of(report.finished);
  }
  is_halted_ = is_halted_ || report.halts;
  Index& next =
      next_[worker] < tasks_ || !may_steal_ ? next_[worker] : *std::ranges::min_element(next_);
  if (is_halted_ || !wants_task || next >= tasks_) return no_task;
  return std::exchange(next, next + std::ssize(next_));
}

// Half of its own tasks at most, so that others can take the rest; and always one.
bool WorkQueue::wants_more(int group) const {
  const Index own_left = ceil_divide(std::max<Index>(0, tasks_ - next_[group]), std::ssize(next_));
  return held_[group] < std::clamp<Index>(own_left, 1, largest_hand);
}

Index WorkQueue::serve(const Communicator& leaders, Report report) {
  const Index task = take(0, report);
  // No more than can be waiting now, or quick groups would keep this one from its own task.
  for (Index left = (largest_hand + 1) * reporting_; left > 0 && has_message(leaders); --left) {
    answer(leaders);
  }
  show_progress();
  return is_halted_ ? no_task : task;
}

void WorkQueue::answer(const Communicator& leaders) {
  Report report{};
  MPI_Status status;
  check_mpi(MPI_Recv(&report, sizeof(Report), MPI_BYTE, MPI_ANY_SOURCE, queue_tag, leaders.handle(),
                     &status));
  if (report.is_last) {
    --reporting_;
    return;
  }
  const int group = status.MPI_SOURCE;
  --held_[group];
  Index task = take(group, report, wants_more(group));
  if (task != no_task) ++held_[group];
  if (is_halted_) task = halt;
  check_mpi(MPI_Send(&task, sizeof(Index), MPI_BYTE, group, queue_tag, leaders.handle()));
  show_progress();
}

Index WorkQueue::ask(const Communicator& leaders, Report report) {
  auto& [sent, request] = unanswered_.emplace_back(report, MPI_REQUEST_NULL);
  check_mpi(MPI_Isend(&sent, sizeof(Report), MPI_BYTE, 0, queue_tag, leaders.handle(), &request));
  while (!unanswered_.empty() && (hand_.empty() || has_message(leaders))) receive_grant(leaders);
  if (report.halts || is_halted_ || hand_.empty()) return no_task;
  const Index task = hand_.front();
  hand_.pop_front();
  return task;
}

void WorkQueue::receive_grant(const Communicator& leaders) {
  Index task = no_task;
  check_mpi(
      MPI_Recv(&task, sizeof(Index), MPI_BYTE, 0, queue_tag, leaders.handle(), MPI_STATUS_IGNORE));
  check_mpi(MPI_Wait(&unanswered_.front().second, MPI_STATUS_IGNORE));
  unanswered_.pop_front();
  is_halted_ = is_halted_ || task == halt;
  if (task >= 0) hand_.push_back(task);
}

void WorkQueue::show_progress() {
  std::unique_lock lock{mutex_};
  const Finished so_far = finished_;
  lock.unlock();
  callbacks_.on_progress(so_far);
}

}  // namespace randdiag::parallel
