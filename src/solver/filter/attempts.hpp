#pragma once

#include <fmt/format.h>

#include "solver/filter/task.hpp"

// Both calls are collective, and throw Unresolved where they give up.
namespace randdiag::solver::filter {

/// Why an attempt gave no result. It is thrown on every rank.
struct Miss : std::runtime_error {
  Miss(const std::string& cause, const Design& better) : runtime_error{cause}, next{better} {}

  /// One that more lanes may mend. The first field of `cause` is for those that were tried.
  template <class... Values>
  static Miss of_lanes(const Design& design, fmt::format_string<const Index&, Values&...> cause,
                       Values... values) {
    return {fmt::format(cause, design.lanes, values...), design.with_more_lanes()};
  }

  /// The design that may do better.
  Design next;
};

inline Effort effort_of(const Attempt& attempt) {
  return {attempt.applications, attempt.passes, attempt.design.lanes};
}

/// The one in the checkpoint, or else the best design for the density that a survey finds.
Attempt first_attempt(const Task& task);

/// Runs `find` until it ends without a Miss, while the designs fit the memory and the limits.
void with_repairs(const Task& task, Attempt& attempt, const std::function<void()>& find);

}  // namespace randdiag::solver::filter
