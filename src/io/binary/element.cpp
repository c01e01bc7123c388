#include "io/binary/element.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "io/messages.hpp"

namespace randdiag::io {
namespace {

/// IEEE binary16.
struct Half {
  std::uint16_t bits;

  explicit operator double() const {
    const int exponent = bits >> 10 & 0x1f;
    const int fraction = bits & 0x3ff;
    const double size = exponent == 0x1f ? (fraction == 0 ? HUGE_VAL : std::nan(""))
                        : exponent == 0  ? std::ldexp(fraction, -24)
                                         : std::ldexp(fraction + 0x400, exponent - 25);
    return bits >> 15 != 0 ? -size : size;
  }
};

template <class T>
double load(const char* stored, bool swapped) {
  std::array<char, sizeof(T)> bytes{};
  std::memcpy(bytes.data(), stored, sizeof(T));
  if (swapped) std::ranges::reverse(bytes);
  return static_cast<double>(std::bit_cast<T>(bytes));
}

template <class T>
void decode_as(const Element& element, const char* stored, Index count, Complex* values) {
  const bool swapped = element.big_endian != native_big_endian;
  for (Index k = 0; k < count; ++k, stored += element.bytes) {
    values[k] = {load<T>(stored, swapped),
                 element.is_complex() ? load<T>(stored + sizeof(T), swapped) : 0.0};
  }
}

using Decoder = void (*)(const Element&, const char*, Index, Complex*);

/// The decoder for the first of the types that has this size.
template <class... Types>
Decoder decoder_of_size(std::size_t bytes) {
  Decoder found = nullptr;
  ((found = found == nullptr && sizeof(Types) == bytes ? decode_as<Types> : found), ...);
  return found;
}

Decoder decoder_of(const Element& element) {
  if (element.kind == Element::Kind::signed_integer) {
    return decoder_of_size<std::int8_t, std::int16_t, std::int32_t, std::int64_t>(element.bytes);
  }
  if (element.is_integer()) {
    return decoder_of_size<std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t>(
        element.bytes);
  }
  if (element.bytes % 2 != 0) return nullptr;
  return decoder_of_size<Half, float, double, long double>(element.bytes /
                                                           (element.is_complex() ? 2 : 1));
}

}  // namespace

bool Element::is_native_complex() const {
  return is_complex() && bytes == sizeof(Complex) && big_endian == native_big_endian;
}

bool Element::is_supported() const { return decoder_of(*this) != nullptr; }

std::string Element::name() const {
  if (kind == Kind::boolean) return "bool";
  constexpr std::array stems{"", "int", "uint", "float", "complex"};
  return fmt::format("{}{}{}", stems.at(static_cast<int>(kind)), 8 * Index{bytes},
                     big_endian && bytes > 1 ? ", big-endian" : "");
}

void Element::decode(const char* stored, Index count, Complex* values) const {
  const Decoder decoder = decoder_of(*this);
  decoder(*this, stored, count, values);
}

void ElementStream::refill() {
  if (unread_ == 0) refuse("holds fewer numbers than it claims; save it again");
  const Index count = std::min<Index>(unread_, 4096);
  std::vector<char> stored(count * element_.bytes);
  bytes_->read(stored.data(), std::ssize(stored));
  values_.resize(count);
  element_.decode(stored.data(), count, values_.data());
  unread_ -= count;
  at_ = 0;
}

}  // namespace randdiag::io
