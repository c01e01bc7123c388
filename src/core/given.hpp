#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag {

/// The text that was given for an option. Each reader throws Failure::bad_input unless the whole
/// of it is what the reader asks for.
struct Given {
  std::string name;
  std::string text;

  /// Throws "NAME takes EXPECTED, not 'TEXT'".
  [[noreturn]] void refuse(std::string_view expected) const;

  [[nodiscard]] Index integer(Index least, Index most) const;
  /// A whole number from 0.
  [[nodiscard]] Index count() const;
  /// A whole number from 1.
  [[nodiscard]] Index size() const;
  [[nodiscard]] std::uint64_t seed() const;
  /// A finite number.
  [[nodiscard]] double real() const;
  [[nodiscard]] double positive() const;
  /// Such as 512M or 20G, in powers of 1024, as Slurm counts.
  [[nodiscard]] double bytes() const;

  [[nodiscard]] std::vector<Given> parts(char separator) const;
  /// The two parts around `separator`.
  [[nodiscard]] std::vector<Given> pair(char separator, std::string_view expected) const;
  /// The position of the text among `words`.
  [[nodiscard]] std::size_t word(const std::vector<std::string>& words) const;

  /// The one of `choices` whose name_of is the text.
  template <class Choices>
  [[nodiscard]] auto choice(const Choices& choices) const {
    std::vector<std::string> words;
    words.reserve(choices.size());
    for (const auto one : choices) words.emplace_back(name_of(one));
    return choices[word(words)];
  }
};

}  // namespace randdiag
