#pragma once

#include <string>
#include <vector>

#include "io/text/sample.hpp"

namespace randdiag::io {

/// Where the entries of a table are.
struct Layout {
  Separator separator;
  Index first_row = 0;   ///< How many of Rows come before the entries.
  Index first_line = 1;  ///< Of the file, on which they start.
  Index labels = 0;      ///< How many fields come before the entries of a row.
  Index rows = 0;
  Index columns = 0;
  bool complex = false;  ///< As far as the first rows show.
  bool indexed = false;  ///< The header starts with an empty field, as above an index.
  std::vector<std::string> notes;
};

/// Tells entries from titles and labels by the first rows, and counts the rest. Refuses what can
/// be read in two ways. The shape that it finds need not be square.
Layout find_layout(const Bytes& text, const Sample& sample, const ReadOptions& options);

}  // namespace randdiag::io
