#pragma once

#include <unicode/ucnv.h>

#include <string>
#include <string_view>

namespace randdiag::models {

/// Gives a file's text with \n at the ends of lines. What has a byte-order mark becomes UTF-8
/// without one. Other bytes stay as they are, since only ASCII has a meaning in our formats.
class TextDecoder {
 public:
  explicit TextDecoder(std::string_view start_of_file);
  /// Takes the file's blocks in turn, from the first.
  std::string decode(std::string block);

 private:
  icu::LocalUConverterPointer converter_;
  bool after_return_ = false;
};

inline std::string plain_text(std::string_view file) {
  return TextDecoder{file}.decode(std::string{file});
}

}  // namespace randdiag::models
