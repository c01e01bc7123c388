#include "models/plain_text.hpp"

#include <unicode/unistr.h>

#include <utility>

#include "randdiag/core/types.hpp"

namespace randdiag::models {

TextDecoder::TextDecoder(std::string_view start_of_file) {
  UErrorCode status = U_ZERO_ERROR;
  const char* encoding = ucnv_detectUnicodeSignature(
      start_of_file.data(), narrow(std::ssize(start_of_file)), nullptr, &status);
  if (encoding == nullptr || encoding == std::string_view{"UTF-8"}) return;
  converter_.adoptInstead(ucnv_open(encoding, &status));
}

std::string TextDecoder::decode(std::string block) {
  if (converter_.isValid()) {
    // A character that the last block began can add two units.
    std::u16string units(block.size() + 2, u'\0');
    char16_t* end = units.data();
    const char* bytes = block.data();
    UErrorCode status = U_ZERO_ERROR;
    ucnv_toUnicode(converter_.getAlias(), &end, end + units.size(), &bytes, bytes + block.size(),
                   nullptr, false, &status);
    block.clear();
    icu::UnicodeString{units.data(), narrow(end - units.data())}.toUTF8String(block);
  }
  constexpr std::string_view byte_order_mark = "\ufeff";
  while (block.starts_with(byte_order_mark)) block.erase(0, byte_order_mark.size());
  if (!after_return_ && block.find('\r') == std::string::npos) return block;
  std::size_t length = 0;
  for (const char letter : block) {
    const bool ends_pair = std::exchange(after_return_, letter == '\r') && letter == '\n';
    if (!ends_pair) block[length++] = letter == '\r' ? '\n' : letter;
  }
  block.resize(length);
  return block;
}

}  // namespace randdiag::models
