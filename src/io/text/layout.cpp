#include "io/text/layout.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "io/messages.hpp"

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

class LayoutFinder {
 public:
  LayoutFinder(const Sample& sample, const ReadOptions& options)
      : sample_{sample}, options_{options} {}

  Layout find(const Bytes& text) {
    if (sample_.width == 0) reject_without_numbers(text);
    layout_.separator = sample_.separator;
    layout_.labels = options_.skip_columns.value_or(sample_.labels);
    layout_.columns = sample_.width - layout_.labels;
    if (layout_.columns <= 0) {
      reject("⟦skip-columns⟧ {} leaves nothing of rows of {} fields", layout_.labels,
             sample_.width);
    }
    while (!options_.skip_rows && is_text(top())) {
      if (++layout_.first_row == std::ssize(sample_.rows)) reject_without_numbers(text);
    }
    count_rows(text);
    if (!options_.skip_rows) pass_size_line();
    require_names_as_labels();
    pass_numeric_labels();
    join_imaginary_parts();
    if (layout_.rows + 1 == layout_.columns) take_back_damaged_row();
    layout_.complex = std::ranges::any_of(entry_rows(), &FieldCounts::complex);
    layout_.first_line = top().line;
    layout_.indexed = header_field(0) == "";
    write_notes();
    return layout_;
  }

 private:
  /// Never empty.
  [[nodiscard]] std::span<const SampleRow> entry_rows() const {
    return std::span{sample_.rows}.subspan(layout_.first_row);
  }
  [[nodiscard]] const SampleRow& top() const { return entry_rows().front(); }
  /// A field of the row above the entries, if there is one.
  [[nodiscard]] std::optional<std::string_view> header_field(Index column) const {
    if (layout_.first_row == 0) return std::nullopt;
    return Fields{sample_.rows[layout_.first_row - 1].text, layout_.separator}.skip(column).next();
  }
  [[nodiscard]] std::optional<Complex> value_of(std::string_view field) const {
    const std::optional<Number> number = parse_number(field, options_.decimal_mark);
    return number ? std::optional{number->value} : std::nullopt;
  }
  [[nodiscard]] bool fits(Index rows, Index columns) const {
    return columns == rows * (options_.complex_columns == ComplexColumns::none ? 1 : 2);
  }
  /// A title or a header has words, and no more than half a row of numbers.
  [[nodiscard]] bool is_text(const FieldCounts& row) const {
    return row.numbers < row.fields && 2 * row.numbers <= layout_.columns;
  }

  [[noreturn]] void reject_without_numbers(const Bytes& text) const {
    Rows rows{text, options_};
    if (!rows.next()) reject("holds no numbers");
    rows.reader().fail(rows.row(), fmt::format("'{}' is not a row of numbers, and none follows; "
                                               "docs/files.md lists the formats that are read",
                                               printable(rows.row())));
  }

  /// Counts up to the last row of numbers, and keeps the first entry of each.
  void count_rows(const Bytes& text) {
    Rows rows{text, options_, layout_.first_row};
    // Rows that cannot be those of a square matrix count as padding.
    const Index half = layout_.columns / 2;
    const Index useful_rows = half * half <= text.most / 2 ? 2 * layout_.columns + 2 : 0;
    for (Index seen = 1; rows.next(); ++seen) {
      if (seen > most_table_rows) {
        reject("has more than {} rows, the limit; write one row of the matrix a line",
               most_table_rows);
      }
      Fields fields{rows.row(), layout_.separator};
      if (first_column_.emplace_back(value_of(fields.skip(layout_.labels).next().value_or(""))) ||
          !is_text(count_fields(rows.row(), layout_.separator, options_.decimal_mark))) {
        layout_.rows = seen;
        if (seen <= useful_rows) rows.allow(std::min(layout_.columns, std::ssize(rows.row())));
      }
    }
    footer_ = std::ssize(first_column_) - layout_.rows;
    first_column_.resize(layout_.rows);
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
    const Index fields = top().fields;
    if (entry_rows().size() < 2 || layout_.rows < 3 || fields > 2 ||
        (fields == sample_.width && !has_fractions()))
      return;
    Fields sizes{top().text, fields == 1 ? Separator{} : layout_.separator};
    for (Index count = 0; const auto size = sizes.next(); ++count) {
      if (count == 2 || parse_integer(*size) != layout_.rows - 1) return;
    }
    drop_top_row();
  }

  /// Whether some entry below the top row and after the first column is more than bare digits.
  [[nodiscard]] bool has_fractions() const {
    return std::ranges::any_of(entry_rows().subspan(1),
                               [](const FieldCounts& row) { return row.numbers > row.integers; });
  }

  /// A first row and column of NA or sqrt(2) are entries that were not written as numbers.
  void require_names_as_labels() const {
    if (options_.skip_rows || layout_.labels != 1) return;
    const std::string second = lower_case(header_field(1).value_or(""));
    const auto begins = [&](std::string_view start) { return second.starts_with(start); };
    if (second != "na" &&
        std::ranges::none_of(std::array{"n/a", "#n/a", "sqrt", "exp(", "sin(", "cos("}, begins)) {
      return;
    }
    reject(
        "line {}: '{}' is not a number; write it as one, or if that row and the first column are "
        "labels, give ⟦skip-rows⟧ {} ⟦skip-columns⟧ 1",
        top().line - 1, printable(second), top().line - 1);
  }

  /// Labels that are numbers, as pandas writes them.
  void pass_numeric_labels() {
    const bool top_open = !options_.skip_rows && layout_.rows > 1 && entry_rows().size() > 1;
    const bool side_open = !options_.skip_columns && layout_.columns > 1;
    Labels head;
    Fields fields = Fields{top().text, layout_.separator}.skip(layout_.labels);
    while (const auto field = fields.next()) head.push_back(value_of(*field));
    const Labels side = without_first(first_column_);
    const bool top_is_digits = top_open && top().integers == top().numbers;
    // Between spaces, an empty corner leaves no field.
    const bool lacks_corner = std::ssize(head) + 1 == layout_.columns && head == side;
    const bool both_count = count_up(lacks_corner ? head : without_first(head)) && count_up(side);
    if (top_open && side_open && (lacks_corner || (!head.empty() && !head[0]))) {
      // Any other labels could be the entries of a symmetric matrix that has lost its corner.
      if (both_count && side.size() > 1 && (side[0] == Complex{0} || has_fractions())) {
        drop_top_row();
        drop_first_column();
      } else if (top().numbers + 1 == layout_.columns &&
                 fits(layout_.rows - 1, layout_.columns - 1)) {
        reject(
            "line {}, column 1: the first entry is missing or not a number; write it in, or if "
            "that row and the first column are labels, give ⟦skip-rows⟧ {} ⟦skip-columns⟧ {}",
            top().line, top().line, layout_.labels + 1);
      }
    } else if (fits(layout_.rows, layout_.columns)) {
      if (side_open && top_is_digits && both_count && layout_.rows > 3 && has_fractions()) {
        reject(
            "line {} and the first column count up like labels; give ⟦skip-rows⟧ {} "
            "⟦skip-columns⟧ {} if they are, or ⟦skip-columns⟧ {} if they are entries",
            top().line, top().line, layout_.labels + 1, layout_.labels);
      }
    } else if (top_open && fits(layout_.rows - 1, layout_.columns)) {
      const bool labelled = layout_.labels > 0 && count_up(head);
      if (labelled || (count_up(head) && top_is_digits && has_fractions())) drop_top_row();
    } else if (side_open && fits(layout_.rows, layout_.columns - 1) && count_up(first_column_)) {
      const bool headed = layout_.first_row > 0 || options_.skip_rows.value_or(0) > 0;
      if (layout_.rows > 1 && (header_field(0) == "" || (headed && layout_.rows > 2) ||
                               (top().integers > 0 && has_fractions()))) {
        drop_first_column();
      }
    }
  }

  /// printf("%g %+gi ") gives twice as many fields as entries.
  void join_imaginary_parts() {
    if (layout_.separator.letter != ' ' || layout_.columns != 2 * layout_.rows) return;
    const FieldCounts joined = count_fields(top().text, {' ', true}, options_.decimal_mark);
    if (joined.fields != layout_.labels + layout_.rows) return;
    layout_.separator.joins_signed_imaginary = true;
    layout_.columns = layout_.rows;
  }

  /// One row is missing, and what passed for text is about as wide: reading it names the bad entry.
  void take_back_damaged_row() {
    if (layout_.first_row > 0) {
      const FieldCounts& above = sample_.rows[layout_.first_row - 1];
      if (above.fields + 1 >= sample_.width && above.numbers > 0 &&
          above.numbers < layout_.columns) {
        --layout_.first_row;
        ++layout_.rows;
        return;
      }
    }
    if (footer_ > 0) ++layout_.rows;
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

  const Sample& sample_;
  const ReadOptions& options_;
  Layout layout_;
  Labels first_column_;
  Index footer_ = 0;
};

}  // namespace

Layout find_layout(const Bytes& text, const Sample& sample, const ReadOptions& options) {
  return LayoutFinder{sample, options}.find(text);
}

}  // namespace randdiag::io
