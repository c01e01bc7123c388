#pragma once

#include <string>

namespace randdiag {

/// Such as "3.25 GiB".
std::string format_bytes(double bytes);

/// Such as "4.2 s", "12 min 5 s" or "3 h 20 min".
std::string format_duration(double seconds);

}  // namespace randdiag
