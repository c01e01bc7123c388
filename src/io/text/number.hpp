#pragma once

#include <optional>
#include <string_view>

#include "randdiag/core/types.hpp"

namespace randdiag::io {

/// A number, and how it was spelled.
struct Number {
  Complex value;
  bool complex = false;  ///< It has an imaginary part, if only a zero one.
  bool point = false;    ///< It has a decimal point.
  bool comma = false;    ///< It has a decimal comma.
  /// Its comma cannot be one between thousands, as that of 1,234 can.
  bool surely_comma = false;
};

/// The whole of `field` as a real or complex number, in any spelling of docs/files.md. Without a
/// `decimal_mark`, either is taken.
std::optional<Number> parse_number(std::string_view field, std::optional<char> decimal_mark = {});

/// The whole of `field`, if it is digits with an optional minus.
std::optional<Index> parse_integer(std::string_view field);

inline bool is_space(char letter) { return letter == ' ' || letter == '\t' || letter == '\n'; }

/// Without white space, also the no-break kinds, at either end.
std::string_view trimmed(std::string_view text);

}  // namespace randdiag::io
