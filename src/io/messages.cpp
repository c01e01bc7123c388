#include "io/messages.hpp"

#include <fmt/ranges.h>
#include <unicode/uchar.h>
#include <unicode/utf8.h>

#include <boost/algorithm/string/case_conv.hpp>

namespace randdiag::io {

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
  std::size_t next = 0;
  while (next < text.size() && shown.size() < longest) {
    const std::size_t first = next;
    UChar32 code = 0;
    U8_NEXT(text, next, text.size(), code);
    const bool is_shown = code >= 0 && u_isISOControl(code) == 0;
    shown += is_shown ? text.substr(first, next - first) : code == '\t' ? " " : "?";
  }
  return next == text.size() ? shown : shown + "...";
}

std::string lower_case(std::string_view text) {
  return boost::to_lower_copy(std::string{text}, std::locale::classic());
}

std::string shape_in_words(const std::vector<Index>& shape) {
  return shape.empty() ? "scalar" : fmt::format("{}", fmt::join(shape, " x "));
}

}  // namespace randdiag::io
