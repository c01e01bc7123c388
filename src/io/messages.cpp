#include "io/messages.hpp"

#include <algorithm>

namespace randdiag::io {
namespace {

/// The bytes of the printable UTF-8 character that starts `text`, or 0 if there is none.
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t at) { return static_cast<unsigned char>(text[at]); };
  if (byte(0) < 0x80) return byte(0) >= 0x20 && byte(0) != 0x7f ? 1 : 0;
  if (byte(0) < 0xc2 || byte(0) > 0xf4) return 0;
  const std::size_t length = byte(0) < 0xe0 ? 2 : byte(0) < 0xf0 ? 3 : 4;
  if (text.size() < length) return 0;
  for (std::size_t at = 1; at < length; ++at) {
    if ((byte(at) & 0xc0) != 0x80) return 0;
  }
  const bool too_low = ((byte(0) == 0xc2 || byte(0) == 0xe0) && byte(1) < 0xa0) ||
                       (byte(0) == 0xf0 && byte(1) < 0x90);
  const bool too_high = (byte(0) == 0xed && byte(1) > 0x9f) || (byte(0) == 0xf4 && byte(1) > 0x8f);
  return too_low || too_high ? 0 : length;
}

}  // namespace

std::string about(const std::filesystem::path& path, std::string_view message) {
  return fmt::format("{}: {}", printable(path.string(), 4096), message);
}

void about(const std::filesystem::path& path, const std::function<void()>& step) {
  try {
    step();
  } catch (...) {
    const Error error = current_error();
    throw Error{error.failure(), about(path, error.what())};
  }
}

std::string printable(std::string_view text, std::size_t longest) {
  std::string shown;
  while (!text.empty() && shown.size() < longest) {
    const std::size_t length = character_length(text);
    shown += length > 0 ? text.substr(0, length) : text.front() == '\t' ? " " : "?";
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text.empty() ? shown : shown + "...";
}

std::string lower_case(std::string_view text) {
  std::string lower{text};
  for (char& letter : lower) letter += letter >= 'A' && letter <= 'Z' ? 'a' - 'A' : 0;
  return lower;
}

std::string shape_in_words(const std::vector<Index>& shape) {
  std::string words;
  for (const Index extent : shape) words += (words.empty() ? "" : " x ") + std::to_string(extent);
  return shape.empty() ? "scalar" : words;
}

}  // namespace randdiag::io
