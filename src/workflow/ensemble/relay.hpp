#pragma once

#include <vector>

#include "parallel/communicator.hpp"
#include "parallel/stopwatch.hpp"

namespace randdiag {

/// Finished work.
struct Tally {
  Index realizations = 0;
  double cost = 0;

  Tally& operator+=(const Tally& more) {
    realizations += more.realizations;
    cost += more.cost;
    return *this;
  }
};

/// Carries progress from the leaders of groups to the first of them, and a halt from any to all,
/// between realizations. No group ever waits for another until it has finished.
class Relay {
 public:
  /// Collective over `leaders`, which carries no other messages.
  explicit Relay(Communicator leaders);
  Relay(const Relay&) = delete;
  Relay& operator=(const Relay&) = delete;

  /// Adds to this group's work, and gives whether any group is known to have asked for a halt.
  bool report(Tally more, bool halt);
  /// The last call: repeat it until it gives true. On the first leader, that takes all groups.
  bool finish();
  /// On the first leader, the work of all groups as far as it has heard.
  [[nodiscard]] Tally total() const;

 private:
  struct News {
    Tally tally;
    bool halt = false;
    bool last = false;
  };

  void send();
  void receive();
  void release_others();

  Communicator leaders_;
  News mine_;
  Stopwatch since_sent_;
  std::vector<News> latest_;  ///< On the first leader.
  /// Whether the one message from the first leader to each other has been passed.
  bool released_ = false;
};

}  // namespace randdiag
