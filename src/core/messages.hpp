#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "randdiag/core/error.hpp"

// A message names an option as ⟦values-only⟧, and the front that shows it spells that its own way.
namespace randdiag {

/// As the program writes them: --values-only.
std::string as_flags(std::string_view message);
/// As C++, C and Python write them: values_only.
std::string as_keywords(std::string_view message);
/// The same for one name.
std::string keyword_of(std::string_view name);

/// Throws Failure::bad_input.
template <class... Arguments>
[[noreturn]] void reject(fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  throw Error{Failure::bad_input, fmt::format(message, std::forward<Arguments>(arguments)...)};
}

/// What `step` returns. If it fails, its message gets `place` in front.
template <class Step>
auto at(std::string_view place, const Step& step) {
  try {
    return step();
  } catch (const Error& error) {
    throw Error{error.failure(), fmt::format("{}: {}", place, error.what())};
  }
}

/// Such as "a, b and c". A long list is cut short.
std::string listed(const std::vector<std::string>& words, std::string_view conjunction = "and");

}  // namespace randdiag
