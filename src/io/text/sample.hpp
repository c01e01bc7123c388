#pragma once

#include <string>
#include <vector>

#include "io/text/fields.hpp"
#include "io/text/rows.hpp"

namespace randdiag::io {

/// Far more than fit in any memory. It bounds the first column, which is kept.
inline constexpr Index most_table_rows = Index{1} << 22;

/// What the fields of one row are, under some separator.
struct FieldCounts {
  Index fields = 0;
  Index numbers = 0;
  Index leading_labels = 0;  ///< The fields before the first number.
  Index integers = 0;        ///< The numbers that are bare digits.
  bool complex = false;
};

FieldCounts count_fields(std::string_view row, Separator separator,
                         std::optional<char> decimal_mark);

struct SampleRow : FieldCounts {
  std::string text;
  Index line = 0;
};

/// The first rows of a table, and what most of them have in common.
struct Sample {
  std::vector<SampleRow> rows;
  bool bracketed = false;
  Separator separator;
  Index width = 0;   ///< In fields; 0 if there are no numbers.
  Index labels = 0;  ///< Leading fields that are not numbers.
};

Sample take_sample(const Bytes& text, const ReadOptions& options);

}  // namespace randdiag::io
