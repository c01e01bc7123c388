#pragma once

#include "randdiag/core/messages.hpp"
#include "randdiag/io/result_file.hpp"
#include "randdiag/workflow/request.hpp"

namespace randdiag {

/// The request's `result`. Collective. Throws the same error on every rank.
inline ResultFile open_result(const Communicator& ranks, const Request& request) {
  ResultFile result{ranks, request.result, request.eigenvectors,
                    request.keep.value_or(Keep{}).first};
  if (request.keep && request.keep->within(result.size()) != result.kept()) {
    reject("⟦keep⟧ names {} eigenvectors, but the file holds {}",
           request.keep->within(result.size()).size, result.kept().size);
  }
  return result;
}

}  // namespace randdiag
