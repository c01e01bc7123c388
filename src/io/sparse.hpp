#pragma once

#include "io/stored_array.hpp"

namespace randdiag::io {

/// A stream of numbers.
using NextNumber = std::function<Complex()>;

/// Refuses all but a whole number in `allowed`.
Index as_index(Complex number, Range allowed);

/// Compressed sparse lines, in the three lists that SciPy, MATLAB and Octave all keep.
struct CompressedLines {
  Index lines = 0;
  Index length = 0;
  bool by_rows = false;
  NextNumber starts;  ///< lines + 1 offsets into the other two.
  NextNumber places;  ///< Along the line.
  NextNumber values;
};

void stream_entries(const CompressedLines& matrix, const EntrySink& sink);

}  // namespace randdiag::io
