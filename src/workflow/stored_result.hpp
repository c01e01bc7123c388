#pragma once

#include "randdiag/core/messages.hpp"
#include "randdiag/io/result_file.hpp"
#include "randdiag/workflow/request.hpp"

namespace randdiag {

/// The request's `result`. Collective. Throws the same error on every rank.
inline ResultFile open_result(const Communicator& ranks, const Request& request) {
  ResultFile result{ranks, request.result, request.eigenvectors,
                    request.keep.value_or(Keep{}).first, request.solver.count.has_value()};
  if (request.keep && request.keep->within(result.count()) != result.kept()) {
    reject("⟦keep⟧ names {} eigenvectors, but the file holds {}",
           request.keep->within(result.count()).size, result.kept().size);
  }
  return result;
}

}  // namespace randdiag
