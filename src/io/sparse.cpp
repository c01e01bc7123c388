#include "io/sparse.hpp"

#include <cmath>

#include "io/messages.hpp"

namespace randdiag::io {

Index as_index(Complex number, Range allowed) {
  const double value = number.real();
  const bool inside =
      value >= static_cast<double>(allowed.first) && value < static_cast<double>(allowed.end());
  if (!inside || value != std::floor(value) || number.imag() != 0) {
    refuse("is damaged: the index or size {} is not a whole number from {} to {}; save it again",
           value, allowed.first, allowed.end() - 1);
  }
  return static_cast<Index>(value);
}

void stream_entries(const CompressedLines& matrix, const EntrySink& sink) {
  constexpr Index most_entries = Index{1} << 53;
  Index done = as_index(matrix.starts(), {0, 1});
  for (Index line = 0; line < matrix.lines; ++line) {
    for (const Index end = as_index(matrix.starts(), {done, most_entries}); done < end; ++done) {
      const Index place = as_index(matrix.places(), {0, matrix.length});
      sink(matrix.by_rows ? line : place, matrix.by_rows ? place : line, matrix.values());
    }
  }
}

}  // namespace randdiag::io
