#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "randdiag/core/types.hpp"

namespace randdiag::workflow {

/// Turns the counts of a long phase into a few lines that tell the time left.
class ProgressMeter {
 public:
  /// A live line is drawn over the last, and so can come more often than those of a log.
  explicit ProgressMeter(bool is_live) : is_live_{is_live} {}

  /// Gives a line, if one is due at this time in `seconds`. Another `unit`, or a count that falls,
  /// begins a new phase.
  [[nodiscard]] std::optional<std::string> line(std::string_view unit, Index done, Index all,
                                                double seconds);

 private:
  struct Reading {
    Index done = 0;
    double seconds = 0;
  };

  bool is_live_;
  std::string unit_;
  Index done_ = 0;
  /// A resumed phase does not start at 0, so its speed is taken from the first reading.
  Reading first_;
  Reading shown_;
};

}  // namespace randdiag::workflow
