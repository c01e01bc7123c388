#include <array>
#include <charconv>

#include "core/text.hpp"
#include "io/binary/npy.hpp"
#include "io/messages.hpp"

namespace randdiag::io {
namespace {

constexpr Index longest_header = Index{1} << 20;

[[noreturn]] void refuse_header(std::string_view why) {
  refuse("its .npy header is damaged ({}); save it again with numpy.save", why);
}

std::string_view without_leading_space(std::string_view text) {
  return text.substr(std::min(text.size(), text.find_first_not_of(" \t\r\n")));
}

/// What follows a key in the header's Python dictionary.
std::string_view value_of(std::string_view dictionary, std::string_view key) {
  for (const char quote : {'\'', '"'}) {
    const std::size_t at = dictionary.rfind(fmt::format("{0}{1}{0}", quote, key));
    if (at == std::string_view::npos) continue;
    const std::string_view rest = without_leading_space(dictionary.substr(at + key.size() + 2));
    if (rest.starts_with(':')) return without_leading_space(rest.substr(1));
  }
  refuse_header(fmt::format("no '{}'", key));
}

std::vector<Index> parse_shape(std::string_view text) {
  if (!text.starts_with('(')) refuse_header("the shape is not a tuple");
  std::vector<Index> shape;
  for (text = without_leading_space(text.substr(1)); !text.starts_with(')');) {
    Index extent = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), extent);
    if (error == std::errc::result_out_of_range) refuse_header("the shape overflows");
    if (error != std::errc{} || extent < 0 || shape.size() == 64) refuse_header("a bad shape");
    shape.push_back(extent);
    text.remove_prefix(end - text.data());
    if (text.starts_with('L')) text.remove_prefix(1);  // Python 2
    text = without_leading_space(text);
    if (text.starts_with(',')) text = without_leading_space(text.substr(1));
  }
  return shape;
}

std::string parse_descriptor(std::string_view text) {
  if (text.starts_with('[')) return "";
  if (!text.starts_with('\'') && !text.starts_with('"')) refuse_header("a bad type");
  return std::string{text.substr(1, text.find(text.front(), 1) - 1)};
}

std::optional<Element> element_of(std::string_view descriptor) {
  Element element{.big_endian = native_big_endian};
  if (descriptor.find_first_of("<>|=") == 0) {
    if (descriptor[0] == '<' || descriptor[0] == '>') element.big_endian = descriptor[0] == '>';
    descriptor.remove_prefix(1);
  }
  if (descriptor.empty()) return std::nullopt;
  const std::size_t kind = std::string_view{"biufc"}.find(descriptor.front());
  const char* const last = descriptor.data() + descriptor.size();
  const auto [end, error] = std::from_chars(descriptor.data() + 1, last, element.bytes);
  if (kind == std::string_view::npos || error != std::errc{} || end != last) return std::nullopt;
  element.kind = static_cast<Element::Kind>(kind);
  return element.is_supported() ? std::optional{element} : std::nullopt;
}

Index count_entries(const std::vector<Index>& shape) {
  Index count = 1;
  for (const Index extent : shape) {
    if (__builtin_mul_overflow(count, extent, &count) || count > Index{1} << 57) {
      refuse_header(fmt::format("the shape {} overflows", shape_in_words(shape)));
    }
  }
  return count;
}

}  // namespace

std::string NpyHeader::type() const {
  if (element) return element->name();
  if (descriptor.empty()) return "structured records";
  return is_pickled() ? "pickled objects" : "type " + printable(descriptor);
}

Element NpyHeader::numbers() const {
  if (element) return *element;
  refuse(
      "holds {}, which are never read; save a plain array of numbers, such as "
      "numpy.asarray(a, complex), a.toarray() or a.full()",
      descriptor.empty() || is_pickled() ? type() : "entries of " + type());
}

NpyHeader read_npy_header(ByteStream& stream, Index most_bytes) {
  if (stream.take(std::ssize(npy_magic)) != npy_magic) refuse("is not a NumPy .npy array");
  std::array<unsigned char, 6> start{};
  stream.read(start.data(), 2);
  if (start[0] < 1 || start[0] > 3) {
    refuse("is .npy version {}.{}, and only versions 1 to 3 are known", start[0], start[1]);
  }
  const Index length_bytes = start[0] == 1 ? 2 : 4;
  stream.read(&start[2], length_bytes);
  const Index length = start[2] | start[3] << 8 | start[4] << 16 | Index{start[5]} << 24;
  if (length > longest_header) refuse_header("longer than the limit of 1 MiB");
  std::string dictionary(length, ' ');
  stream.read(dictionary.data(), length);

  NpyHeader header;
  header.offset = std::ssize(npy_magic) + 2 + length_bytes + length;
  header.descriptor = parse_descriptor(value_of(dictionary, "descr"));
  header.element = element_of(header.descriptor);
  const std::string_view order = value_of(dictionary, "fortran_order");
  header.fortran_order = order.starts_with("True");
  if (!header.fortran_order && !order.starts_with("False")) refuse_header("a bad order");
  header.shape = parse_shape(value_of(dictionary, "shape"));
  header.count = count_entries(header.shape);
  if (header.element && header.count * header.element->bytes > most_bytes - header.offset) {
    refuse(
        "is truncated: its header claims {} entries of {} ({}), more than it holds; save or "
        "copy it again",
        shape_in_words(header.shape), header.type(),
        format_bytes(static_cast<double>(header.count * header.element->bytes)));
  }
  return header;
}

std::string npy_header_for(const std::vector<Index>& shape) {
  constexpr std::size_t length = 118;  // The entries then start at byte 128.
  const bool matrix = shape.size() == 2;
  std::string dictionary =
      fmt::format("{{'descr': '{}c16', 'fortran_order': {}, 'shape': ({},{}), }}",
                  native_big_endian ? '>' : '<', matrix ? "True" : "False", shape[0],
                  matrix ? fmt::format(" {}", shape[1]) : "");
  dictionary.resize(length - 1, ' ');
  return std::string{npy_magic} + std::string{'\1', '\0', length, '\0'} + dictionary + '\n';
}

}  // namespace randdiag::io
