#include "io/binary/npy.hpp"

#include <array>
#include <boost/spirit/home/x3.hpp>

#include "core/text.hpp"
#include "io/formats.hpp"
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

StoredArray describe(const NpyHeader& header) {
  const Element element = header.numbers();
  if (header.shape.size() != 2) {
    reject("holds an array of {} dimensions ({}), not a square matrix; reshape it before saving",
           header.shape.size(), shape_in_words(header.shape));
  }
  require_sane_shape(header.shape[0], header.shape[1]);
  return {
      .description = {.rows = header.shape[0],
                      .columns = header.shape[1],
                      .type = element.name(),
                      .orientation = header.fortran_order ? "stored by columns, as its header says"
                                                          : "stored by rows, as its header says"},
      .real = !element.is_complex()};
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

ElementStream npy_entries(const Bytes& bytes) {
  const std::shared_ptr<ByteStream> stream = bytes.open();
  const NpyHeader header = read_npy_header(*stream, bytes.most);
  return {header.count, [stream, element = header.numbers(), count = header.count](Range block) {
            std::vector<Complex> values = element.read(*stream, block.size);
            if (block.end() == count) stream->finish(0);
            return values;
          }};
}

StoredArray open_npy(const std::shared_ptr<const File>& file) {
  const NpyHeader header = read_npy_header(*bytes_of(file, {0, file->size()}).open(), file->size());
  StoredArray array = describe(header);
  const bool by_rows = !header.fortran_order;
  const Index length = header.shape[by_rows ? 1 : 0];
  const Element element = header.numbers();
  const auto from_entry = [=](Index entry) {
    const Index offset = header.offset + entry * element.bytes;
    return bytes_of(file, {offset, file->size() - offset}).open();
  };
  const auto read = [=](Region region, Complex* entries) {
    const Range lines = by_rows ? region.rows : region.columns;
    const Range along = by_rows ? region.columns : region.rows;
    const Index together = along.size == length ? lines.size : 1;
    for (Index k = 0; k < lines.size; k += together) {
      element.read(*from_entry((lines.first + k) * length + along.first), together * along.size,
                   entries + k * along.size);
    }
  };
  array.tiles = Tiles{.read = read, .by_rows = by_rows};
  if (from_entry(header.count)->take(std::ssize(npy_magic)) == npy_magic) {
    array.description.warnings.emplace_back(
        "holds several arrays, and the first is read; to read another, save it in a file of its "
        "own");
  }
  return array;
}

StoredArray open_npy(const Bytes& bytes) {
  const NpyHeader header = read_npy_header(*bytes.open(), bytes.most);
  StoredArray array = describe(header);
  array.stream = [=](const EntrySink& sink) {
    ElementStream entries = npy_entries(bytes);
    const bool by_rows = !header.fortran_order;
    for (Index line = 0; line < header.shape[by_rows ? 0 : 1]; ++line) {
      for (Index k = 0; k < header.shape[by_rows ? 1 : 0]; ++k) {
        sink(by_rows ? line : k, by_rows ? k : line, entries.next());
      }
    }
  };
  return array;
}

const Format npy_format{
    .name = "NumPy .npy",
    .recognizes = [](const Content& content) { return content.start.starts_with(npy_magic); },
    .open =
        [](const Content& content, const ReadOptions&) {
          return content.file ? open_npy(content.file) : open_npy(content.bytes);
        },
    .may_be_packed = true};

}  // namespace randdiag::io
