#include <algorithm>
#include <atomic>
#include <future>
#include <utility>

#include "parallel/work_queue.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

/// So many that a run ends only if it is halted.
constexpr Index endless = Index{1} << 50;

parallel::RankGroups groups_of(int count) { return {Grid{world().handle()}, count}; }

}  // namespace

TEST_CASE("groups do each task once, with all their ranks") {
  for (int count = 1; count <= world().size(); ++count) {
    const parallel::RankGroups groups = groups_of(count);
    const Communicator& group = groups.grid.all();
    for (const Index tasks : {0, 1, count, count + 1, 23}) {
      std::vector<double> times(tasks);
      Index shown = 0;
      parallel::WorkQueue queue{
          tasks,
          count,
          {.cost_of = [](Index task) { return static_cast<double>(task); },
           .on_progress = [&](parallel::WorkQueue::Finished done) { shown = done.tasks; }}};
      queue.run(groups, [&](Index task) {
        CHECK(group.sum(task) == task * group.size());
        if (task < count) CHECK(task == groups.number);
        if (group.is_root()) ++times[task];
      });
      world().sum_in_place(times);
      CHECK(std::ranges::count(times, 1) == tasks);
      CHECK(queue.finished().tasks == tasks);
      CHECK(2 * queue.finished().cost == static_cast<double>(tasks * (tasks - 1)));
      CHECK(shown == (world().is_root() ? tasks : 0));
    }
  }
}

TEST_CASE("other groups take the later half of the tasks of one that is held up") {
  const parallel::RankGroups groups = groups_of(world().size());
  const Index tasks = Index{9} * groups.count;
  const Communicator signals = world().duplicate();
  // Group 1 stays in its first task until all is done but that, and the four that it has in hand.
  bool has_signalled = groups.count == 1;
  const auto signal = [&](parallel::WorkQueue::Finished done) {
    if (done.tasks < tasks - 5 || std::exchange(has_signalled, true)) return;
    MPI_Send(nullptr, 0, MPI_BYTE, 1, 0, signals.handle());
  };
  Index own = 0;
  parallel::WorkQueue{tasks, groups.count, {.on_progress = signal}}.run(groups, [&](Index task) {
    if (task == 1 && groups.number == 1)
      MPI_Recv(nullptr, 0, MPI_BYTE, 0, 0, signals.handle(), MPI_STATUS_IGNORE);
    ++own;
  });
  CHECK(world().sum(own) == tasks);
  if (groups.number == 1) CHECK(own == 5);
}

TEST_CASE("the other groups go on while rank 0 is held up") {
  const parallel::RankGroups groups = groups_of(world().size());
  const Index tasks = Index{9} * groups.count;
  const Communicator signals = world().duplicate();
  Index own = 0;
  parallel::WorkQueue{tasks, groups.count, {}}.run(groups, [&](Index) {
    if (++own == (groups.number == 0 ? 1 : 5)) MPI_Barrier(signals.handle());
  });
  CHECK(world().sum(own) == tasks);
}

TEST_CASE("groups of unequal size keep to their own tasks") {
  const parallel::RankGroups groups = groups_of(std::max(1, world().size() - 1));
  parallel::WorkQueue{200, groups.count, {}}.run(
      groups, [&](Index task) { CHECK(task % groups.count == groups.number); });
}

TEST_CASE("a stop that one rank asks for ends the work of all") {
  for (const int count : {world().size(), (world().size() + 1) / 2}) {
    const parallel::RankGroups groups = groups_of(count);
    for (int asking = 0; asking < world().size(); ++asking) {
      Index own = 0;
      parallel::WorkQueue queue{endless, count, {.is_asked_to_stop = [&] {
                                  return world().rank() == asking && own > 2;
                                }}};
      queue.run(groups, [&](Index) { ++own; });
      CHECK(queue.finished().tasks == world().sum(groups.grid.all().is_root() ? own : 0));
      if (world().rank() == asking) CHECK(own == 3);
    }
  }
}

TEST_CASE("the error of one group ends the work of all, and reaches every rank") {
  for (const int count : {world().size(), (world().size() + 1) / 2}) {
    const parallel::RankGroups groups = groups_of(count);
    for (Index failing = 0; failing < 2 * count; ++failing) {
      const auto work = [&](Index task) {
        if (task == failing) throw Error{Failure::refused, "this one"};
      };
      CHECK_THROWS_WITH(parallel::WorkQueue(endless, count, {}).run(groups, work), "this one");
    }
  }
}

TEST_CASE("threads do each task once, and stop at an error or on request") {
  const auto on_threads = [](parallel::WorkQueue& queue, const parallel::WorkQueue::Work& work) {
    auto other = std::async(std::launch::async, [&] { queue.run(1, work); });
    queue.run(0, work);
    other.get();
  };
  std::vector<std::atomic<int>> times(101);
  parallel::WorkQueue all{std::ssize(times), 2, {}};
  on_threads(all, [&](Index task) { ++times[task]; });
  CHECK(std::ranges::all_of(times, [](const auto& count) { return count == 1; }));
  CHECK(all.finished().tasks == 101);

  parallel::WorkQueue stopped{endless, 2, {.is_asked_to_stop = [] { return true; }}};
  std::atomic<Index> done = 0;
  on_threads(stopped, [&](Index) { ++done; });
  CHECK(stopped.finished().tasks == done);

  parallel::WorkQueue failed{endless, 2, {}};
  const auto fail = [](Index task) {
    if (task == 3) throw Error{Failure::refused, "this one"};
  };
  CHECK_THROWS_WITH(on_threads(failed, fail), "this one");
}
