#pragma once

#include <string>
#include <string_view>

namespace randdiag {

/// A file in UTF-8 or UTF-16 as UTF-8, with no byte order mark and with \n at the ends of lines.
std::string plain_text(std::string_view bytes);

}  // namespace randdiag
