#include "io/text/layout.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "io/messages.hpp"
#include "io/text/sample.hpp"

namespace randdiag::io {
namespace {

using Labels = std::vector<std::optional<Complex>>;

/// Whether the labels are 0, 1, 2, … or 1, 2, 3, ….
bool count_up(const Labels& labels) {
  if (labels.empty()) return false;
  const double first = labels[0] == Complex{1} ? 1 : 0;
  for (std::size_t k = 0; k < labels.size(); ++k) {
    if (labels[k] != Complex{first + static_cast<double>(k)}) return false;
  }
  return true;
}

Labels without_first(const Labels& labels) {
  return labels.empty() ? labels : Labels{labels.begin() + 1, labels.end()};
}

class Surveyor {
 public:
  Surveyor(const Bytes& text, const ReadOptions& options) : text_{text}, options_{options} {
    Rows rows = open_rows();
    sample_ = take_sample(rows, options.decimal_mark);
    layout_.bracketed = rows.bracketed();
  }

  Layout survey() {
    if (sample_.width == 0) refuse_without_numbers();
    layout_.separator = sample_.separator;
    layout_.labels = options_.skip_columns.value_or(sample_.labels);
    layout_.columns = sample_.width - layout_.labels;
    if (layout_.columns <= 0) {
      refuse("⟦skip-columns⟧ {} leaves nothing of rows of {} fields", layout_.labels,
             sample_.width);
    }
    if (!options_.skip_rows) pass_titles();
    count_rows();
    if (!options_.skip_rows) pass_size_line();
    require_names_as_labels();
    pass_numeric_labels();
    join_imaginary_parts();
    if (layout_.rows + 1 == layout_.columns) take_back_damaged_row();
    for (const Census& row : entry_rows()) layout_.complex |= row.complex;
    layout_.first_line = top_line();
    layout_.indexed = has_empty_corner();
    write_notes();
    return layout_;
  }

 private:
  [[nodiscard]] Rows open_rows() const { return {text_, options_.skip_rows.value_or(0)}; }
  [[nodiscard]] std::span<const Census> entry_rows() const {
    return std::span{sample_.census}.subspan(
        std::min(layout_.first_row, std::ssize(sample_.census)));
  }
  [[nodiscard]] bool fits(Index rows, Index columns) const {
    return columns == rows * (options_.complex_columns == ComplexColumns::none ? 1 : 2);
  }
  /// A title or a header has words, and no more than half a row of numbers.
  [[nodiscard]] bool is_text(const Census& row) const {
    return row.numbers < row.fields && 2 * row.numbers <= layout_.columns;
  }

  [[noreturn]] void refuse_without_numbers() const {
    Rows rows = open_rows();
    if (!rows.next()) refuse("holds no numbers");
    rows.reader().fail(rows.row(), fmt::format("'{}' is not a row of numbers, and none follows; "
                                               "docs/files.md lists the formats that are read",
                                               printable(rows.row())));
  }

  void pass_titles() {
    while (!entry_rows().empty() && is_text(entry_rows().front())) ++layout_.first_row;
  }

  /// Counts up to the last row of numbers, and keeps the first entry of each.
  void count_rows() {
    Rows rows = open_rows();
    for (Index k = 0; k < layout_.first_row; ++k) rows.next();
    // Rows that cannot be those of a square matrix count as filler.
    const Index half = layout_.columns / 2;
    const Index useful_rows = half * half <= text_.most / 2 ? 2 * layout_.columns + 2 : 0;
    for (Index seen = 1; rows.next(); ++seen) {
      if (seen > most_table_rows) {
        refuse("has more than {} rows, the limit; write one row of the matrix a line",
               most_table_rows);
      }
      Fields fields{rows.row(), layout_.separator};
      for (Index k = 0; k < layout_.labels; ++k) fields.next();
      const auto first = parse_number(fields.next().value_or(""), options_.decimal_mark);
      first_column_.push_back(first ? std::optional{first->value} : std::nullopt);
      if (first || !is_text(census_of(rows.row(), layout_.separator, options_.decimal_mark))) {
        layout_.rows = seen;
        if (seen <= useful_rows) rows.allow(std::min(layout_.columns, std::ssize(rows.row())));
      }
    }
    footer_ = std::ssize(first_column_) - layout_.rows;
    first_column_.resize(layout_.rows);
  }

  [[nodiscard]] Labels top_row(Index labels) const {
    Labels values;
    if (entry_rows().empty()) return values;
    Fields fields{sample_.rows[layout_.first_row], layout_.separator};
    for (Index k = 0; k < labels; ++k) fields.next();
    while (const auto field = fields.next()) {
      const auto number = parse_number(*field, options_.decimal_mark);
      values.push_back(number ? std::optional{number->value} : std::nullopt);
    }
    return values;
  }

  void drop_top_row() {
    ++layout_.first_row;
    --layout_.rows;
    first_column_ = without_first(first_column_);
  }
  void drop_first_column() {
    ++layout_.labels;
    --layout_.columns;
  }

  /// Hand-written programs often put "n" or "n n" first.
  void pass_size_line() {
    if (entry_rows().empty() || layout_.rows < 3) return;
    const Index fields = entry_rows().front().fields;
    if (fields > 2 || (fields == sample_.width && !has_fractions())) return;
    Fields sizes{sample_.rows[layout_.first_row], fields == 1 ? Separator{} : layout_.separator};
    for (Index count = 0; const auto size = sizes.next(); ++count) {
      if (count == 2 || parse_integer(*size) != layout_.rows - 1) return;
    }
    drop_top_row();
  }

  /// Whether the header starts with an empty field, as above an index.
  [[nodiscard]] bool has_empty_corner() const {
    return layout_.first_row > 0 &&
           Fields{sample_.rows[layout_.first_row - 1], layout_.separator}.next() == "";
  }

  /// Whether some entry below the top row and after the first column is more than bare digits.
  [[nodiscard]] bool has_fractions() const {
    const auto rows = entry_rows();
    return rows.size() > 1 && std::ranges::any_of(rows.subspan(1), [](const Census& row) {
             return row.numbers > row.integers;
           });
  }

  /// A first row and column of NA or sqrt(2) are entries that were not written as numbers.
  void require_names_as_labels() const {
    if (options_.skip_rows || layout_.first_row == 0 || layout_.labels != 1) return;
    Fields fields{sample_.rows[layout_.first_row - 1], layout_.separator};
    fields.next();
    const std::string second = lower_case(fields.next().value_or(""));
    const auto begins = [&](std::string_view start) { return second.starts_with(start); };
    if (second != "na" &&
        std::ranges::none_of(std::array{"n/a", "#n/a", "sqrt", "exp(", "sin(", "cos("}, begins)) {
      return;
    }
    refuse(
        "line {}: '{}' is not a number; write it as one, or if that row and the first column are "
        "labels, give ⟦skip-rows⟧ {} ⟦skip-columns⟧ 1",
        top_line() - 1, printable(second), top_line() - 1);
  }

  /// Labels that are numbers, as pandas writes them.
  void pass_numeric_labels() {
    const bool top_open = !options_.skip_rows && layout_.rows > 1 && !entry_rows().empty();
    const bool side_open = !options_.skip_columns && layout_.columns > 1;
    const Labels top = top_row(layout_.labels);
    const Labels side = without_first(first_column_);
    const bool top_is_digits = top_open && entry_rows()[0].integers == entry_rows()[0].numbers;
    // Between spaces, an empty corner leaves no field.
    const bool lacks_corner = std::ssize(top) + 1 == layout_.columns && top == side;
    const bool both_count = count_up(lacks_corner ? top : without_first(top)) && count_up(side);
    if (top_open && side_open && (lacks_corner || (!top.empty() && !top[0]))) {
      // Any other labels could be the entries of a symmetric matrix that has lost its corner.
      if (both_count && side.size() > 1 && (side[0] == Complex{0} || has_fractions())) {
        drop_top_row();
        drop_first_column();
      } else if (entry_rows()[0].numbers + 1 == layout_.columns &&
                 fits(layout_.rows - 1, layout_.columns - 1)) {
        refuse(
            "line {}, column 1: the first entry is missing or not a number; write it in, or if "
            "that row and the first column are labels, give ⟦skip-rows⟧ {} ⟦skip-columns⟧ {}",
            top_line(), top_line(), layout_.labels + 1);
      }
    } else if (fits(layout_.rows, layout_.columns)) {
      if (side_open && top_is_digits && both_count && layout_.rows > 3 && has_fractions()) {
        refuse(
            "line {} and the first column count up like labels; give ⟦skip-rows⟧ {} "
            "⟦skip-columns⟧ {} if they are, or ⟦skip-columns⟧ {} if they are entries",
            top_line(), top_line(), layout_.labels + 1, layout_.labels);
      }
    } else if (top_open && fits(layout_.rows - 1, layout_.columns)) {
      const bool labelled = layout_.labels > 0 && count_up(top);
      if (labelled || (count_up(top) && top_is_digits && has_fractions())) drop_top_row();
    } else if (side_open && fits(layout_.rows, layout_.columns - 1) && count_up(first_column_)) {
      const bool headed = layout_.first_row > 0 || options_.skip_rows.value_or(0) > 0;
      const bool digits = !entry_rows().empty() && entry_rows()[0].integers > 0;
      if (layout_.rows > 1 &&
          (has_empty_corner() || (headed && layout_.rows > 2) || (digits && has_fractions()))) {
        drop_first_column();
      }
    }
  }

  /// printf("%g %+gi ") gives twice as many fields as entries.
  void join_imaginary_parts() {
    if (layout_.separator.letter != ' ' || layout_.columns != 2 * layout_.rows) return;
    if (entry_rows().empty()) return;
    const Census joined =
        census_of(sample_.rows[layout_.first_row], {' ', true}, options_.decimal_mark);
    if (joined.fields != layout_.labels + layout_.rows) return;
    layout_.separator.joins_signed_imaginary = true;
    layout_.columns = layout_.rows;
  }

  /// One row is missing, and what passed for text is about as wide: reading it names the bad entry.
  void take_back_damaged_row() {
    if (layout_.first_row > 0 && layout_.first_row <= std::ssize(sample_.census)) {
      const Census& above = sample_.census[layout_.first_row - 1];
      if (above.fields + 1 >= sample_.width && above.numbers > 0 &&
          above.numbers < layout_.columns) {
        --layout_.first_row;
        ++layout_.rows;
        return;
      }
    }
    if (footer_ > 0) ++layout_.rows;
  }

  [[nodiscard]] Index top_line() const {
    Rows rows = open_rows();
    for (Index k = 0; k <= layout_.first_row; ++k) rows.next();
    return rows.reader().line();
  }

  void write_notes() {
    if (layout_.first_row > 0) {
      layout_.notes.push_back(
          fmt::format("the entries start on line {}, after a title or header", layout_.first_line));
    }
    if (layout_.labels > 0) {
      layout_.notes.push_back(fmt::format("columns of labels passed over: {}", layout_.labels));
    }
    if (footer_ > 0) {
      layout_.notes.push_back(fmt::format("lines of text passed over at the end: {}", footer_));
    }
  }

  const Bytes& text_;
  const ReadOptions& options_;
  Sample sample_;
  Layout layout_;
  Labels first_column_;
  Index footer_ = 0;
};

}  // namespace

Layout find_layout(const Bytes& text, const ReadOptions& options) {
  return Surveyor{text, options}.survey();
}

}  // namespace randdiag::io
