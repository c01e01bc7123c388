#pragma once

#include <fmt/format.h>

#include "randdiag/core/error.hpp"
#include "randdiag/core/types.hpp"

namespace randdiag::io {

/// A column that no slice filled would read as zeros.
inline void require_all_written(Index written, Range kept) {
  if (written == kept.size) return;
  throw Error{Failure::internal, fmt::format("{} of {} eigenvectors came", written, kept.size)};
}

}  // namespace randdiag::io
