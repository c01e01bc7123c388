#include "io/binary/element.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <map>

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

/// By kind and size.
const std::map<std::pair<char, int>, Decoder> decoders{
    {{'i', 1}, decode_as<std::int8_t>},
    {{'u', 1}, decode_as<std::uint8_t>},
    {{'i', 2}, decode_as<std::int16_t>},
    {{'u', 2}, decode_as<std::uint16_t>},
    {{'i', 4}, decode_as<std::int32_t>},
    {{'u', 4}, decode_as<std::uint32_t>},
    {{'i', 8}, decode_as<std::int64_t>},
    {{'u', 8}, decode_as<std::uint64_t>},
    {{'b', 1}, decode_as<std::uint8_t>},
    {{'f', 2}, decode_as<Half>},
    {{'f', 4}, decode_as<float>},
    {{'c', 8}, decode_as<float>},
    {{'f', 8}, decode_as<double>},
    {{'c', 16}, decode_as<double>},
    {{'f', sizeof(long double)}, decode_as<long double>},
    {{'c', 2 * sizeof(long double)}, decode_as<long double>}};

}  // namespace

bool Element::is_supported() const { return decoders.contains({kind, bytes}); }

std::string Element::name() const {
  if (kind == 'b') return "bool";
  const char* stem = kind == 'i' ? "int" : kind == 'u' ? "uint" : kind == 'f' ? "float" : "complex";
  return fmt::format("{}{}{}", stem, 8 * bytes, big_endian && bytes > 1 ? ", big-endian" : "");
}

void Element::read(ByteStream& stream, Index count, Complex* values) const {
  if (is_complex() && bytes == sizeof(Complex) && big_endian == native_big_endian) {
    return stream.read(values, count * bytes);
  }
  std::vector<char> stored(count * bytes);
  stream.read(stored.data(), std::ssize(stored));
  decoders.at({kind, bytes})(*this, stored.data(), count, values);
}

std::vector<Complex> Element::read(ByteStream& stream, Index count) const {
  std::vector<Complex> values(count);
  read(stream, count, values.data());
  return values;
}

}  // namespace randdiag::io
