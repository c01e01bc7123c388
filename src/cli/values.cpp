#include "cli/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "randdiag/core/error.hpp"

namespace randdiag::cli {
namespace {

constexpr Index no_limit = std::numeric_limits<Index>::max();

}  // namespace

void bad_usage(const std::string& message) { throw Error{Failure::bad_input, message}; }

void bad_value(std::string_view flag, std::string_view expected, std::string_view text) {
  bad_usage(fmt::format("--{} takes {}, not '{}'", flag, expected, text));
}

Index parse_integer(std::string_view flag, std::string_view text, Index least, Index most) {
  const auto value = number_from<Index>(text);
  if (value && least <= *value && *value <= most) return *value;
  bad_value(flag,
            fmt::format("a whole number from {} to {}", least,
                        most == no_limit ? "2^63 - 1" : std::to_string(most)),
            text);
}

Index parse_count(std::string_view flag, std::string_view text) {
  return parse_integer(flag, text, 0, no_limit);
}

Index parse_size(std::string_view flag, std::string_view text) {
  return parse_integer(flag, text, 1, no_limit);
}

std::uint64_t parse_seed(std::string_view flag, std::string_view text) {
  const auto value = number_from<std::uint64_t>(text);
  if (!value) bad_value(flag, "a whole number from 0 to 2^64 - 1", text);
  return *value;
}

double parse_real(std::string_view flag, std::string_view text) {
  const auto value = number_from<double>(text);
  if (!value || !std::isfinite(*value)) bad_value(flag, "a finite number", text);
  return *value;
}

double parse_positive(std::string_view flag, std::string_view text) {
  const auto value = number_from<double>(text);
  if (!value || !std::isnormal(*value) || *value < 0) bad_value(flag, "a positive number", text);
  return *value;
}

std::size_t parse_word(std::string_view flag, std::string_view text,
                       const std::vector<std::string_view>& words) {
  const auto found = std::find(words.begin(), words.end(), text);
  if (found == words.end()) bad_value(flag, list_alternatives(words), text);
  return found - words.begin();
}

std::string list_alternatives(const std::vector<std::string_view>& words) {
  std::string list;
  for (std::size_t k = 0; k < words.size(); ++k) {
    if (k > 0) list += k + 1 < words.size() ? ", " : " or ";
    list += words[k];
  }
  return list;
}

}  // namespace randdiag::cli
