#include "core/given.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>

#include "core/messages.hpp"
#include "core/text.hpp"

namespace randdiag {
namespace {

constexpr Index no_limit = std::numeric_limits<Index>::max();

}  // namespace

void Given::refuse(std::string_view expected) const {
  reject("⟦{}⟧ takes {}, not '{}'", name, expected, text);
}

Index Given::integer(Index least, Index most) const {
  const auto value = number_from<Index>(text);
  if (value && least <= *value && *value <= most) return *value;
  refuse(fmt::format("a whole number from {} to {}", least,
                     most == no_limit ? "2^63 - 1" : std::to_string(most)));
}

Index Given::count() const { return integer(0, no_limit); }
Index Given::size() const { return integer(1, no_limit); }

std::uint64_t Given::seed() const {
  const auto value = number_from<std::uint64_t>(text);
  if (!value) refuse("a whole number from 0 to 2^64 - 1");
  return *value;
}

double Given::real() const {
  const auto value = number_from<double>(text);
  if (!value || !std::isfinite(*value)) refuse("a finite number");
  return *value;
}

double Given::positive() const {
  const auto value = number_from<double>(text);
  if (!value || !std::isnormal(*value) || *value < 0) refuse("a positive number");
  return *value;
}

double Given::bytes() const {
  const std::size_t digits = std::min(text.find_first_not_of("0123456789."), text.size());
  std::string unit = text.substr(digits);
  for (char& letter : unit) letter = static_cast<char>(std::toupper(letter & 0xff));
  int exponent = 20;
  for (const std::string prefix : {"M", "G", "T"}) {
    if (digits > 0 && (unit == prefix || unit == prefix + "B" || unit == prefix + "IB")) {
      return std::ldexp(Given{name, text.substr(0, digits)}.positive(), exponent);
    }
    exponent += 10;
  }
  refuse("a size in M, G or T, such as 256G");
}

std::vector<Given> Given::parts(char separator) const {
  std::vector<Given> found;
  for (std::string& part : split(text, separator)) found.push_back({name, std::move(part)});
  return found;
}

std::vector<Given> Given::pair(char separator, std::string_view expected) const {
  std::vector<Given> found = parts(separator);
  if (found.size() != 2) refuse(expected);
  return found;
}

std::size_t Given::word(const std::vector<std::string>& words) const {
  const auto found = std::ranges::find(words, text);
  if (found == words.end()) refuse(listed(words, "or"));
  return found - words.begin();
}

}  // namespace randdiag
