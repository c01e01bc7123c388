#pragma once

#include <optional>
#include <string_view>

#include "io/text/number.hpp"
#include "io/text/reader.hpp"

namespace randdiag::io {

/// What stands between the fields of a row.
struct Separator {
  char letter = ' ';  ///< A space stands for any white space.
  /// Between spaces, "1 -2i" is one entry, and not two.
  bool joins_signed_imaginary = false;
};

/// The fields of a row, one by one. Quotes and brackets keep a field together, and between spaces
/// so does a lone sign: "1 - 2i".
class Fields {
 public:
  explicit Fields(std::string_view row, Separator separator = {})
      : rest_{row}, separator_{separator}, ended_{row.empty()} {}

  /// Trimmed, and a part of the row.
  std::optional<std::string_view> next();
  /// Passes over as many as there are, up to `count`.
  Fields& skip(Index count) {
    while (count-- > 0 && next()) continue;
    return *this;
  }

 private:
  std::string_view next_word();

  std::string_view rest_;
  Separator separator_;
  bool ended_;
};

/// A finite number with a decimal point, or the reader's failure. `field` is a part of its piece;
/// none stands for one that is missing.
Number required_number(const TextReader& reader, std::optional<std::string_view> field);
/// Likewise, a whole number in `allowed`.
Index required_integer(const TextReader& reader, std::optional<std::string_view> field,
                       Range allowed);
void require_finite(const TextReader& reader, std::string_view field, Complex value);
/// Fails if there is another field.
void require_end(const TextReader& reader, Fields& fields);

}  // namespace randdiag::io
