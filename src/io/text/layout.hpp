#pragma once

#include <string>
#include <vector>

#include "io/text/fields.hpp"
#include "io/text/rows.hpp"

// How a table is laid out: a sample of its rows, the place of its entries, and whether it is a
// matrix.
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

/// Refuses a list of entries with their indices, columns of real and imaginary parts, and one
/// number among words. `heading` is the text above the entries.
void reject_listing(const Sample& sample, const Layout& layout, std::string_view heading);

}  // namespace randdiag::io
