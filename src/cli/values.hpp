#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "randdiag/core/types.hpp"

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
template <class Enum>
Enum parse_choice(std::string_view flag, std::string_view text,
                  std::initializer_list<Enum> choices) {
  std::vector<std::string_view> words;
  for (const Enum choice : choices) words.push_back(name_of(choice));
  return choices.begin()[parse_word(flag, text, words)];
}

/// The parts between the separators, empty ones too, without the spaces around them.
std::vector<std::string> split(std::string_view text, char separator);
/// Such as "a, b or c".
std::string list_alternatives(const std::vector<std::string_view>& words);

}  // namespace randdiag::cli
