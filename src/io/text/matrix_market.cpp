#include <fmt/ranges.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/formats.hpp"
#include "io/messages.hpp"
#include "io/text/fields.hpp"

namespace randdiag::io {
namespace {

bool is_banner(std::string_view line) {
  const std::string start = lower_case(trimmed(line).substr(0, 14));
  return start == "%%matrixmarket" || start.starts_with("%matrixmarket");
}

class MarketReader {
 public:
  /// Reads the header.
  explicit MarketReader(const Bytes& text) : reader_{text} {
    while (reader_.next() && !is_banner(reader_.piece())) continue;
    Fields banner{reader_.piece()};
    banner.next();
    choice(banner, {"matrix"});
    coordinates_ = choice(banner, {"array", "coordinate"}) == "coordinate";
    field_ =
        choice(banner, {"real", "complex", "integer", "pattern", "double", "unsigned-integer"});
    symmetry_ = choice(banner, {"general", "symmetric", "skew-symmetric", "hermitian"});
    is_mirrored_ = symmetry_ != "general";
    is_skew_ = symmetry_ == "skew-symmetric";
    if (field_ == "pattern" && !coordinates_) reader_.fail({}, "an array cannot be a pattern");
    read_sizes(text.most);
  }

  [[nodiscard]] FileDescription description() const {
    return {
        .format = coordinates_ ? "Matrix Market, coordinate" : "Matrix Market, array",
        .rows = rows_,
        .columns = columns_,
        .type = field_ + ", " + symmetry_,
        .orientation = coordinates_ ? sparse_orientation : "listed by columns, as the format says"};
  }
  [[nodiscard]] bool is_real() const { return field_ != "complex"; }

  /// Older SciPy lists the zero diagonal of a complex skew-symmetric array. Call it on a reader
  /// that is used for nothing else.
  bool lists_skew_diagonal() {
    if (coordinates_ || !is_skew_) return false;
    for (; done_ <= count_ + rows_ && next_line(); ++done_) reader_.allow(1);
    return done_ == count_ + rows_;
  }

  void read_entries(bool skew_diagonal, const EntrySink& sink) {
    if (skew_diagonal) count_ += rows_;
    if (coordinates_) {
      read_coordinates(sink);
    } else {
      read_array(is_skew_ && !skew_diagonal ? 1 : 0, sink);
    }
    if (next_line()) {
      reader_.fail({}, fmt::format("more entries follow the {} that the header claims", count_));
    }
  }

 private:
  std::string choice(Fields& banner, std::initializer_list<std::string_view> known) const {
    const std::string_view given = banner.next().value_or(reader_.piece().substr(0, 0));
    std::string word = lower_case(given);
    if (std::ranges::find(known, word) != known.end()) return word;
    reader_.fail(given, fmt::format("the Matrix Market banner has '{}' where it needs one of: {}",
                                    printable(given), fmt::join(known, ", ")));
  }

  bool next_line() {
    while (reader_.next()) {
      const std::string_view line = trimmed(reader_.piece());
      if (!line.empty() && line.front() != '%' && line != "\x1a") return true;
    }
    return false;
  }

  void read_sizes(Index most_bytes) {
    if (!next_line()) reader_.fail({}, "the line of sizes is missing; the file is truncated");
    Fields sizes{reader_.piece()};
    rows_ = required_integer(reader_, sizes.next(), {0, largest_extent + 1});
    columns_ = required_integer(reader_, sizes.next(), {0, largest_extent + 1});
    if (is_mirrored_ && rows_ != columns_) {
      reader_.fail({}, fmt::format("the matrix is {} x {}, not square", rows_, columns_));
    }
    count_ = coordinates_    ? required_integer(reader_, sizes.next(), {0, Index{1} << 62})
             : !is_mirrored_ ? rows_ * columns_
             : is_skew_      ? rows_ * (rows_ - 1) / 2
                             : rows_ * (rows_ + 1) / 2;
    require_end(reader_, sizes);
    if (count_ > most_bytes / 2) {
      reader_.fail({}, fmt::format("the header claims {} entries, more than the file holds; it is "
                                   "truncated",
                                   count_));
    }
    require_few_entries(count_, rows_, columns_);
  }

  Fields next_entry() {
    if (!next_line()) {
      reader_.fail({}, fmt::format("the file ends after {} of its {} entries; it is truncated",
                                   done_, count_));
    }
    ++done_;
    reader_.allow(1);
    return Fields{reader_.piece()};
  }

  double next_part(Fields& fields) const {
    const std::optional<std::string_view> field = fields.next();
    const Number number = required_number(reader_, field);
    if (number.complex) reader_.fail(field.value_or(""), "each part must be a real number");
    return number.value.real();
  }

  void emit(Fields fields, Index i, Index j, const EntrySink& sink) const {
    Complex value = 1;
    if (field_ != "pattern") {
      value = next_part(fields);
    } else if (Fields{fields}.next() && next_part(fields) != 1) {
      reader_.fail({}, "a pattern has no values but 1; if they count, write 'real' in the banner");
    }
    if (!is_real()) value.imag(next_part(fields));
    require_end(reader_, fields);
    if (i == j && is_skew_ && value != 0.0) {
      reader_.fail({}, "a skew-symmetric matrix has only zeros on its diagonal");
    }
    sink(i, j, value);
    if (i == j || !is_mirrored_) return;
    sink(j, i, is_skew_ ? -value : symmetry_ == "hermitian" ? conj(value) : value);
  }

  void read_array(Index below_diagonal, const EntrySink& sink) {
    for (Index j = 0; j < columns_ && done_ < count_; ++j) {
      for (Index i = !is_mirrored_ ? 0 : j + below_diagonal; i < rows_; ++i) {
        emit(next_entry(), i, j, sink);
      }
    }
  }

  void read_coordinates(const EntrySink& sink) {
    bool above = false;
    bool below = false;
    while (done_ < count_) {
      Fields fields = next_entry();
      const Index i = required_integer(reader_, fields.next(), {1, rows_}) - 1;
      const Index j = required_integer(reader_, fields.next(), {1, columns_}) - 1;
      above |= i < j;
      below |= i > j;
      if (above && below && is_mirrored_) {
        reader_.fail({}, fmt::format("a {} matrix lists one triangle, and this lists both; if "
                                     "every entry is there, write 'general' in the banner",
                                     symmetry_));
      }
      emit(fields, i, j, sink);
    }
  }

  TextReader reader_;
  bool coordinates_ = false;
  std::string field_;
  std::string symmetry_;
  bool is_mirrored_ = false;
  bool is_skew_ = false;
  Index rows_ = 0;
  Index columns_ = 0;
  Index count_ = 0;
  Index done_ = 0;
};

/// Below a title too: without its banner, the list could pass for a table.
bool is_matrix_market(const Content& content) {
  return std::ranges::any_of(split(content.text.value_or(""), '\n'), is_banner);
}

StoredArray open_matrix_market(const Content& content, const ReadOptions& /*options*/) {
  const Bytes& text = content.bytes;
  const MarketReader header{text};
  return {.description = header.description(),
          .real = header.is_real(),
          .stream = [=](const EntrySink& sink) {
            MarketReader{text}.read_entries(MarketReader{text}.lists_skew_diagonal(), sink);
          }};
}

}  // namespace

const Format matrix_market_format{.name = "Matrix Market",
                                  .recognizes = is_matrix_market,
                                  .open = open_matrix_market,
                                  .may_be_packed = true};

}  // namespace randdiag::io
