#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "randdiag/core/text.hpp"

// Strict readers of a flag's value. `flag` is its name without the dashes. Each throws
// Failure::bad_input unless the whole of `text` is what it asks for.
namespace randdiag::cli {

/// Throws Failure::bad_input.
[[noreturn]] void bad_usage(const std::string& message);
/// Throws "--FLAG takes EXPECTED, not 'TEXT'".
[[noreturn]] void bad_value(std::string_view flag, std::string_view expected,
                            std::string_view text);

Index parse_integer(std::string_view flag, std::string_view text, Index least, Index most);
/// A whole number from 0.
Index parse_count(std::string_view flag, std::string_view text);
/// A whole number from 1.
Index parse_size(std::string_view flag, std::string_view text);
std::uint64_t parse_seed(std::string_view flag, std::string_view text);
/// A finite number.
double parse_real(std::string_view flag, std::string_view text);
double parse_positive(std::string_view flag, std::string_view text);
/// The position of `text` among `words`.
std::size_t parse_word(std::string_view flag, std::string_view text,
                       const std::vector<std::string_view>& words);

/// The one of `choices` whose name_of is `text`.
template <class Choices>
auto parse_choice(std::string_view flag, std::string_view text, const Choices& choices) {
  std::vector<std::string_view> words;
  words.reserve(choices.size());
  for (const auto choice : choices) words.push_back(name_of(choice));
  return choices[parse_word(flag, text, words)];
}

/// Such as "a, b or c".
std::string list_alternatives(const std::vector<std::string_view>& words);

}  // namespace randdiag::cli
