#include <array>
#include <boost/spirit/home/x3.hpp>

#include "core/text.hpp"
#include "io/binary/npy.hpp"
#include "io/messages.hpp"

namespace randdiag::io {
namespace {

constexpr Index longest_header = Index{1} << 20;

[[noreturn]] void reject_header(std::string_view why) {
  reject("its .npy header is damaged ({}); save it again with numpy.save", why);
}

/// Reads the type, order and shape from the header's Python dictionary.
NpyHeader parse_dictionary(std::string_view dictionary) {
  namespace x3 = boost::spirit::x3;
  const auto quote = x3::lit('\'') | '"';
  const auto read = [&](const char* key, const auto& parser, auto& value) {
    if (!x3::phrase_parse(dictionary.begin(), dictionary.end(),
                          x3::seek[quote >> key >> quote >> ':'] >> parser, x3::char_(" \t\r\n"),
                          value)) {
      reject_header(fmt::format("no valid '{}'", key));
    }
  };
  NpyHeader header;
  read("descr", '[' | (quote >> *(x3::char_ - quote)), header.descriptor);
  const x3::symbols<bool> truth{{"True", true}, {"False", false}};
  read("fortran_order", truth, header.fortran_order);
  // Python 2 wrote an L after each.
  const auto extent = x3::uint_parser<double>{} >> -x3::lit('L') >> -x3::lit(',');
  std::vector<double> extents;
  read("shape", '(' >> x3::repeat(0, 64)[extent] >> ')', extents);
  for (const double size : extents) {
    if (std::max(1.0, static_cast<double>(header.count)) * size > 0x1p57) {
      reject_header("the shape overflows");
    }
    header.count *= header.shape.emplace_back(static_cast<Index>(size));
  }
  return header;
}

/// Of a descriptor such as "<c16".
std::optional<Element> element_of(std::string_view descriptor) {
  const bool big_endian =
      native_big_endian ? !descriptor.starts_with('<') : descriptor.starts_with('>');
  if (descriptor.find_first_of("<>|=") == 0) descriptor.remove_prefix(1);
  if (descriptor.empty()) return std::nullopt;
  const Element element{descriptor[0], number_from<int>(descriptor.substr(1)).value_or(0),
                        big_endian};
  return element.is_supported() ? std::optional{element} : std::nullopt;
}

}  // namespace

std::string NpyHeader::type() const {
  if (element) return element->name();
  if (descriptor.empty()) return "structured records";
  return is_pickled() ? "pickled objects" : "type " + printable(descriptor);
}

Element NpyHeader::numbers() const {
  if (element) return *element;
  reject(
      "holds {}, which are never read; save a plain array of numbers, such as "
      "numpy.asarray(a, complex), a.toarray() or a.full()",
      descriptor.empty() || is_pickled() ? type() : "entries of " + type());
}

NpyHeader read_npy_header(ByteStream& stream, Index most_bytes) {
  if (stream.take(std::ssize(npy_magic)) != npy_magic) reject("is not a NumPy .npy array");
  std::array<unsigned char, 6> start{};
  stream.read(start.data(), 2);
  if (start[0] < 1 || start[0] > 3) {
    reject("is .npy version {}.{}, and only versions 1 to 3 are known", start[0], start[1]);
  }
  const Index length_bytes = start[0] == 1 ? 2 : 4;
  stream.read(&start[2], length_bytes);
  const Index length = start[2] | start[3] << 8 | start[4] << 16 | Index{start[5]} << 24;
  if (length > longest_header) reject_header("longer than the limit of 1 MiB");
  std::string dictionary(length, ' ');
  stream.read(dictionary.data(), length);

  NpyHeader header = parse_dictionary(dictionary);
  header.offset = std::ssize(npy_magic) + 2 + length_bytes + length;
  header.element = element_of(header.descriptor);
  if (header.element && header.count * header.element->bytes > most_bytes - header.offset) {
    reject(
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
