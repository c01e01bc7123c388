#pragma once

#include <optional>
#include <string>
#include <vector>

#include "parallel/stopwatch.hpp"
#include "workflow/checkpoint/directory.hpp"
#include "workflow/ensemble/sweep.hpp"

namespace randdiag::workflow {

/// The finished realizations in a checkpoint folder. Each rank appends to a file of its own. No
/// call is collective, and any can fail on one rank.
class Journal {
 public:
  Journal(const CheckpointDirectory& folder, int rank) : folder_{folder}, rank_{rank} {}

  struct Recovered {
    std::vector<Realization> realizations;  ///< Each once, and in order.
    /// Those that have saved some of their work. They have only their point, key and mark.
    std::vector<Realization> unfinished;
    bool damaged = false;
  };
  /// What earlier runs left.
  [[nodiscard]] Recovered recover(const ParameterSweep& sweep) const;
  /// Replaces that by one sound file. For rank 0, before any append.
  void start_with(const std::vector<Realization>& realizations) const;

  /// It takes the place of the realization's unfinished work.
  void append(const Realization& realization);
  void flush();

 private:
  const CheckpointDirectory& folder_;
  int rank_;
  std::optional<RecordWriter> writer_;
  parallel::Stopwatch since_flush_;
};

/// The most that the journal of a sweep takes on so many `ranks`.
double journal_bytes(const ParameterSweep& sweep, int ranks);

/// Where a realization keeps its unfinished work.
std::string subfolder_of(const Realization& realization);

/// Where a realization comes in the order by point, then by number.
Index position_of(const ParameterSweep& sweep, const Realization& realization);

}  // namespace randdiag::workflow
