#pragma once

#include "randdiag/core/messages.hpp"
#include "randdiag/io/result_file.hpp"
#include "randdiag/workflow/request.hpp"
#include "randdiag/workflow/run.hpp"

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

/// The stored eigenvectors in as few slices as fit, where one of some width takes `bytes(width)`.
/// The first is the widest. If even narrow ones do not fit, it gives those. Collective.
inline std::vector<Range> slices_to_read(const ResultFile& result, const Run& run,
                                         const std::function<double(Index)>& bytes) {
  constexpr Index narrowest = 64;
  const Range kept = result.kept();
  const double room = 0.95 * run.memory().per_rank();
  Index width = kept.size;
  while (width > narrowest && bytes(width) > room) width -= width / 8;
  width = run.ranks().min(width);
  std::vector<Range> slices;
  for (Index first = kept.first; first < kept.end(); first += width) {
    slices.push_back({first, std::min(width, kept.end() - first)});
  }
  return slices;
}

}  // namespace randdiag
