#include "io/formats.hpp"
#include "io/messages.hpp"
#include "io/text/layout.hpp"

namespace randdiag::io {
namespace {

/// Holds a file to one decimal mark, and refuses commas that may all stand between thousands.
class DecimalMarks {
 public:
  /// Semicolons separate fields just where the comma is the decimal mark.
  DecimalMarks(std::optional<char> given, char separator)
      : settled_{given.has_value() || separator == ';'} {}

  void note(const TextReader& reader, std::string_view field, const Number& number) {
    if (number.comma && first_comma_.empty()) {
      first_comma_ = fmt::format("{}: '{}'", reader.place_of(field), printable(field));
    }
    point_ |= number.point;
    settled_ |= number.surely_comma;
    if (point_ && !first_comma_.empty()) {
      reader.fail(field, fmt::format("with '{}' the file mixes decimal points and commas; if one "
                                     "stands between thousands, name the other with "
                                     "⟦decimal-mark⟧ point or ⟦decimal-mark⟧ comma",
                                     printable(field)));
    }
  }

  void finish() const {
    if (first_comma_.empty() || settled_) return;
    reject(
        "{} may have a decimal comma, or one between thousands; give ⟦decimal-mark⟧ comma or "
        "⟦decimal-mark⟧ point",
        first_comma_);
  }

 private:
  bool settled_;
  bool point_ = false;
  std::string first_comma_;
};

[[noreturn]] void reject_entry(const TextReader& reader, std::string_view field) {
  if (field.empty()) reader.fail(field, "an entry is missing; write 0 for a zero");
  const bool cut = field.find("...") != std::string_view::npos;
  const bool exact = field.find('[') != std::string_view::npos;
  reader.fail(field, fmt::format("'{}' is not a number{}", printable(field),
                                 cut     ? "; the matrix was printed in part, so save it instead"
                                 : exact ? "; export numbers, as N[matrix] gives in Mathematica"
                                         : ""));
}

void read_table(const Bytes& text, const ReadOptions& options, const Layout& layout,
                const EntrySink& sink) {
  Rows rows{text, options, layout.first_row};
  const TextReader& reader = rows.reader();
  DecimalMarks marks{options.decimal_mark, layout.separator.letter};
  for (Index row = 0; row < layout.rows; ++row) {
    if (!rows.next()) reject_changed();
    rows.allow(layout.columns);
    const auto reject_length = [&](std::string_view place, const std::string& count) {
      reader.fail(
          place, fmt::format("this row has {} entries, where most have {}{}", count, layout.columns,
                             row > 0 ? ""
                                     : fmt::format("; if it is a header, give ⟦skip-rows⟧ {}",
                                                   reader.line())));
    };
    Fields fields = Fields{rows.row(), layout.separator}.skip(layout.labels);
    for (Index column = 0; column < layout.columns; ++column) {
      const std::optional<std::string_view> field = fields.next();
      if (!field) {
        return reject_length(rows.row().substr(rows.row().size()), std::to_string(column));
      }
      const std::optional<Number> number = parse_number(*field, options.decimal_mark);
      if (!number) reject_entry(reader, *field);
      require_finite(reader, *field, number->value);
      marks.note(reader, *field, *number);
      sink(row, column, number->value);
    }
    if (const auto extra = fields.next()) {
      reject_length(*extra, fmt::format("more than {}", layout.columns));
    }
  }
  marks.finish();
}

void reject_shape(const Layout& layout, const ReadOptions& options) {
  std::string hint;
  if (layout.rows > layout.columns && layout.columns <= 4 && layout.rows > 2 * layout.columns) {
    hint = "; write one row a line, or give a list of entries a Matrix Market header";
  } else if (layout.rows > layout.columns) {
    hint = "; if it starts with a header of numbers, give ⟦skip-rows⟧";
  } else {
    hint = "; it may be truncated, and if its rows start with labels, give ⟦skip-columns⟧";
  }
  if (layout.separator.letter == ',' && layout.rows == 1 && !options.decimal_mark) {
    hint += " (or ⟦decimal-mark⟧ comma)";
  }
  for (const std::string& note : layout.notes) hint += fmt::format(" ({})", note);
  reject("the matrix is {} x {}, not square{}", layout.rows, layout.columns, hint);
}

std::string format_name(const Sample& sample) {
  const char letter = sample.separator.letter;
  return fmt::format("text{}, separated by {}", sample.bracketed ? " in brackets" : "",
                     letter == ','    ? "commas"
                     : letter == ';'  ? "semicolons"
                     : letter == '\t' ? "tabs"
                     : letter == '|'  ? "bars"
                                      : "spaces");
}

/// The text before the entries, as far as `start` has it.
std::string_view heading_of(std::string_view start, const Layout& layout) {
  std::size_t end = 0;
  for (Index line = 1; line < layout.first_line && end < start.size(); ++line) {
    end = std::min(start.find('\n', end), start.size() - 1) + 1;
  }
  return start.substr(0, end);
}

StoredArray open_table(const Content& content, const ReadOptions& options) {
  const Bytes& text = content.bytes;
  const std::string start = content.text.value_or("");
  const std::size_t title = std::min(start.find("Mat Object:"), start.find("Matrix Object:"));
  if (start.find("\nrow 0:", title) != std::string::npos) {
    reject(
        "is PETSc's listing of a sparse matrix, in pairs of column and rounded value; save the "
        "matrix as Matrix Market");
  }
  const Sample sample = take_sample(text, options);
  const Layout layout = find_layout(text, sample, options);
  const std::string_view heading = heading_of(start, layout);
  const auto stream = [=](const EntrySink& sink) { read_table(text, options, layout, sink); };
  const bool doubled = layout.columns == 2 * layout.rows;
  if (layout.rows != layout.columns &&
      (!doubled || options.complex_columns == ComplexColumns::none)) {
    // A bad entry or a short row is the likelier cause, and has a place.
    Layout first_rows = layout;
    first_rows.rows = std::min(layout.rows, 1 + (Index{1} << 22) / layout.columns);
    read_table(text, options, first_rows, [](Index, Index, Complex) {});
    if (!doubled || layout.complex) reject_shape(layout, options);
  }
  if (!options.skip_columns && !sample.bracketed) reject_listing(sample, layout, heading);
  return {
      .description = {.format = format_name(sample),
                      .rows = layout.rows,
                      .columns = layout.columns,
                      .type = layout.complex ? "complex decimals" : "decimals",
                      .orientation = "each row of the text is a row of the matrix",
                      .notes = layout.notes,
                      .sign_of_columns = speaks_of_columns(heading) ? "its heading says so" : ""},
      .real = !layout.complex,
      .stream = stream};
}

}  // namespace

const Format table_format{
    .name = "a text table",
    .recognizes = [](const Content& content) { return content.text.has_value(); },
    .open = open_table,
    .may_be_packed = true,
    .takes_table_flags = true};

}  // namespace randdiag::io
