#include "io/element_stream.hpp"

#include <algorithm>
#include <cmath>

#include "io/messages.hpp"

namespace randdiag::io {

void ElementStream::refill() {
  if (unread_.size <= 0) reject("holds fewer numbers than it claims; save it again");
  const Index count = std::min(unread_.size, block_size_);
  block_ = read_({unread_.first, count});
  unread_ = {unread_.first + count, unread_.size - count};
  at_ = 0;
}

Index as_index(Complex number, Range allowed) {
  const double value = number.real();
  const bool inside =
      value >= static_cast<double>(allowed.first) && value < static_cast<double>(allowed.end());
  if (!inside || value != std::floor(value) || number.imag() != 0) {
    reject("is damaged: the index or size {} is not a whole number from {} to {}; save it again",
           value, allowed.first, allowed.end() - 1);
  }
  return static_cast<Index>(value);
}

void visit_compressed(ElementStream starts, ElementStream places, Index lines, Index length,
                      const std::function<void(Index, Index)>& visit) {
  constexpr Index most_entries = Index{1} << 53;
  Index done = as_index(starts.next(), {0, 1});
  for (Index line = 0; line < lines; ++line) {
    for (const Index end = as_index(starts.next(), {done, most_entries}); done < end; ++done) {
      visit(line, as_index(places.next(), {0, length}));
    }
  }
}

}  // namespace randdiag::io
