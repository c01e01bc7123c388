// Rank 0 keeps the queue, and answers the other groups between its own tasks. Each of those asks
// one task ahead, so it does not wait for that, and MPI need make no progress while a rank
// computes.
#include "parallel/work_queue.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "parallel/communicator.hpp"

namespace randdiag::parallel {
namespace {

constexpr Index no_task = -1;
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
    : tasks_{tasks}, callbacks_{std::move(callbacks)}, reporting_{workers - 1} {
  for (int worker = 0; worker < workers; ++worker) {
    next_.push_back(worker + workers);
    has_more_.push_back(worker < tasks);
  }
}

void WorkQueue::run(const RankGroups& groups, const Work& work) {
  const Communicator& group = groups.grid.all();
  const Communicator& leaders = groups.leaders;
  // The first message over a network waits for a connection, so it is answered while all are idle.
  if (groups.all.is_root()) {
    for (int sender = 1; sender < groups.count; ++sender) answer(leaders, sender);
  } else if (group.is_root()) {
    const Report first{no_task, false};
    check_mpi(MPI_Send(&first, sizeof(Report), MPI_BYTE, 0, queue_tag, leaders.handle()));
  }

  std::optional<Error> failure;
  for (Index task = groups.number; task != no_task && task < tasks_; group.broadcast(task)) {
    failure = group.failure_of([&] { work(task); });
    const bool halts = group.any(failure || callbacks_.is_asked_to_stop());
    if (group.is_root()) task = next_for_leader(leaders, {failure ? no_task : task, halts});
  }
  while (groups.all.is_root() && reporting_ > 0) {
    answer(leaders, MPI_ANY_SOURCE);
    show_progress();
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

Index WorkQueue::take(int worker, Report report) {
  const std::scoped_lock lock{mutex_};
  if (report.finished != no_task) {
    ++finished_.tasks;
    finished_.cost += callbacks_.cost_of(report.finished);
  }
  is_halted_ = is_halted_ || report.halts;
  Index& next = next_[worker] < tasks_ ? next_[worker] : *std::ranges::min_element(next_);
  return is_halted_ || next >= tasks_ ? no_task : std::exchange(next, next + std::ssize(next_));
}

void WorkQueue::answer(const Communicator& leaders, int sender) {
  Report report{};
  MPI_Status status;
  check_mpi(
      MPI_Recv(&report, sizeof(Report), MPI_BYTE, sender, queue_tag, leaders.handle(), &status));
  const int group = status.MPI_SOURCE;
  // A group is without more only once the queue is empty or halted, so no task is lost here.
  const Index task = take(group, report);
  if (report.halts || !has_more_[group]) {
    --reporting_;
    return;
  }
  has_more_[group] = task != no_task;
  check_mpi(MPI_Send(&task, sizeof(Index), MPI_BYTE, group, queue_tag, leaders.handle()));
}

Index WorkQueue::next_for_leader(const Communicator& leaders, Report report) {
  Index task = no_task;
  if (leaders.is_root()) {
    task = take(0, report);
    // No more than can be waiting now, or quick groups would keep this one from its own task.
    for (int left = 2 * reporting_; left > 0 && has_message(leaders); --left) {
      answer(leaders, MPI_ANY_SOURCE);
    }
    show_progress();
    return is_halted_ ? no_task : task;
  }
  // What comes back is the answer to the report before this one.
  check_mpi(MPI_Sendrecv(&report, sizeof(Report), MPI_BYTE, 0, queue_tag, &task, sizeof(Index),
                         MPI_BYTE, 0, queue_tag, leaders.handle(), MPI_STATUS_IGNORE));
  return report.halts ? no_task : task;
}

void WorkQueue::show_progress() {
  std::unique_lock lock{mutex_};
  const Finished so_far = finished_;
  lock.unlock();
  callbacks_.on_progress(so_far);
}

}  // namespace randdiag::parallel
