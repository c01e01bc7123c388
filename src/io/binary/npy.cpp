#include "io/binary/npy.hpp"

#include "io/formats.hpp"
#include "io/messages.hpp"

namespace randdiag::io {
namespace {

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
