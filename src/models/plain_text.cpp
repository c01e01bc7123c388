#include "models/plain_text.hpp"

#include <boost/locale/encoding_utf.hpp>

namespace randdiag {
namespace {

std::string as_utf8(std::string_view bytes) {
  if (bytes.size() < 2) return std::string{bytes};
  // Without a mark, the first character is ASCII.
  const bool is_little = bytes.starts_with("\xff\xfe") || bytes[1] == '\0';
  const bool is_big = bytes.starts_with("\xfe\xff") || bytes[0] == '\0';
  if (is_little == is_big) return std::string{bytes};
  std::u16string units;
  for (std::size_t k = 0; k + 1 < bytes.size(); k += 2) {
    const auto low = static_cast<unsigned char>(bytes[is_big ? k + 1 : k]);
    const auto high = static_cast<unsigned char>(bytes[is_big ? k : k + 1]);
    units.push_back(static_cast<char16_t>(high << 8 | low));
  }
  return boost::locale::conv::utf_to_utf<char>(units);
}

}  // namespace

std::string plain_text(std::string_view bytes) {
  constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
  const std::string decoded = as_utf8(bytes);
  std::string text;
  text.reserve(decoded.size());
  char previous = '\0';
  for (const char letter : decoded) {
    if (letter != '\n' || previous != '\r') text.push_back(letter == '\r' ? '\n' : letter);
    previous = letter;
  }
  if (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
  return text;
}

}  // namespace randdiag
