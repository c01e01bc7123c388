#include "core/messages.hpp"

#include <algorithm>

namespace randdiag {
namespace {

template <class Spell>
std::string respelled(std::string_view message, Spell spell) {
  constexpr std::string_view opening = "⟦";
  constexpr std::string_view closing = "⟧";
  std::string text;
  while (true) {
    const std::size_t start = message.find(opening);
    const std::size_t end = message.find(closing, start);
    if (end == std::string_view::npos) return text.append(message);
    text.append(message.substr(0, start));
    text += spell(message.substr(0, end).substr(start + opening.size()));
    message.remove_prefix(end + closing.size());
  }
}

}  // namespace

std::string as_flags(std::string_view message) {
  return respelled(message, [](std::string_view name) { return fmt::format("--{}", name); });
}

std::string as_keywords(std::string_view message) { return respelled(message, keyword_of); }

std::string keyword_of(std::string_view name) {
  std::string keyword{name};
  std::ranges::replace(keyword, '-', '_');
  return keyword;
}

std::string listed(const std::vector<std::string>& words, std::string_view conjunction) {
  constexpr std::size_t most = 40;
  std::string text;
  for (std::size_t k = 0; k < words.size(); ++k) {
    if (k == most) return fmt::format("{} and {} more", text, words.size() - most);
    if (k > 0) text += k + 1 == words.size() ? fmt::format(" {} ", conjunction) : ", ";
    text += words[k];
  }
  return text;
}

}  // namespace randdiag
