#pragma once

#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag {

/// Such as "3.25 GiB".
std::string format_bytes(double bytes);

/// Such as "4.2 s", "12 min 5 s" or "3 h 20 min".
std::string format_duration(double seconds);

/// Such as "1 rank" or "4 ranks".
std::string counted(Index count, std::string_view noun);

/// The parts between the separators, empty ones too, without the white space around them.
std::vector<std::string> split(std::string_view text, char separator);

/// Nothing unless the whole of `text` is one number of this type.
template <class Number>
std::optional<Number> number_from(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number value{};
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc{} || stop != end) return std::nullopt;
  return value;
}

}  // namespace randdiag
