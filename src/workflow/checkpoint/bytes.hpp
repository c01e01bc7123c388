#pragma once

#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "randdiag/core/error.hpp"
#include "randdiag/core/types.hpp"

// Values as bytes, each padded to whole words.
namespace randdiag::workflow::bytes {

inline constexpr Index word = sizeof(double);

inline void put_raw(std::string& bytes, const void* data, std::size_t count) {
  bytes.append(static_cast<const char*>(data), count);
  bytes.resize(word * ceil_divide(std::ssize(bytes), word));
}

inline std::string_view take_raw(std::string_view& bytes, Index count) {
  if (count < 0 || word * ceil_divide(count, word) > std::ssize(bytes)) {
    throw Error{Failure::internal, "a record is cut short"};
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

/// Each with its length in front.
inline void put_text(std::string& bytes, std::string_view text) {
  put(bytes, std::ssize(text));
  put_raw(bytes, text.data(), text.size());
}

template <class T>
void put_list(std::string& bytes, std::span<const T> values) {
  put(bytes, std::ssize(values));
  put_raw(bytes, values.data(), values.size_bytes());
}

inline std::string_view take_text(std::string_view& bytes) {
  return take_raw(bytes, take<Index>(bytes));
}

template <class T>
std::vector<T> take_list(std::string_view& bytes) {
  const std::string_view raw = take_raw(bytes, take<Index>(bytes) * Index{sizeof(T)});
  std::vector<T> values(raw.size() / sizeof(T));
  raw.copy(reinterpret_cast<char*>(values.data()), raw.size());
  return values;
}

}  // namespace randdiag::workflow::bytes
