#pragma once

#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>

#include "randdiag/core/error.hpp"
#include "randdiag/core/types.hpp"

// Values as bytes, each padded to whole words.
namespace randdiag::bytes {

inline constexpr Index word = sizeof(double);

inline void put_raw(std::string& bytes, const void* data, std::size_t count) {
  bytes.append(static_cast<const char*>(data), count);
  bytes.resize(word * ceil_divide(std::ssize(bytes), word));
}

inline std::string_view take_raw(std::string_view& bytes, Index count) {
  if (count < 0 || word * ceil_divide(count, word) > std::ssize(bytes)) {
    throw Error{Failure::internal, "a record of the ensemble is cut short"};
  }
  const std::string_view taken = bytes.substr(0, count);
  bytes.remove_prefix(word * ceil_divide(count, word));
  return taken;
}

template <class T>
requires std::is_trivially_copyable_v<T>
void put(std::string& bytes, const T& value) { put_raw(bytes, &value, sizeof value); }

template <class T>
requires std::is_trivially_copyable_v<T> T take(std::string_view& bytes) {
  T value;
  std::memcpy(&value, take_raw(bytes, sizeof value).data(), sizeof value);
  return value;
}

/// With its length in front.
inline void put_text(std::string& bytes, std::string_view text) {
  put(bytes, std::ssize(text));
  put_raw(bytes, text.data(), text.size());
}

inline std::string_view take_text(std::string_view& bytes) {
  return take_raw(bytes, take<Index>(bytes));
}

}  // namespace randdiag::bytes
