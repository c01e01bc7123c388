#pragma once

#include <filesystem>

#include "io/byte_stream.hpp"
#include "io/stored_array.hpp"

// The readers. None is collective, and none reads more than it must to find the shape.
namespace randdiag::io {

/// What a reader is given: a file, or what gzip has packed in one.
struct Content {
  std::filesystem::path path;
  std::shared_ptr<const File> file;  ///< None if packed.
  Bytes bytes;
  std::string start;                ///< The first 512 bytes.
  std::optional<std::string> text;  ///< The first few thousand as UTF-8, if they are text.
};
Content content_of(const std::filesystem::path& path, const std::shared_ptr<const File>& file);

struct Format {
  /// For messages, and for a description in which the reader gives none that is more exact.
  std::string_view name;
  bool (*recognizes)(const Content&);
  StoredArray (*open)(const Content&, const ReadOptions&);
  bool may_be_packed = false;  ///< It needs no Content::file.
  bool takes_table_flags = false;
};

/// Each is defined in its reader's file. The first that recognizes a file reads it: an archive or
/// a .npy can hold HDF5's signature by chance, and any text passes for a table.
#define RANDDIAG_FORMATS(ROW) \
  ROW(npy_format)             \
  ROW(npz_format)             \
  ROW(hdf5_format)            \
  ROW(gzip_format)            \
  ROW(mat_format)             \
  ROW(matrix_market_format)   \
  ROW(octave_text_format)     \
  ROW(table_format)

#define RANDDIAG_DECLARE(format) extern const Format format;
RANDDIAG_FORMATS(RANDDIAG_DECLARE)
#undef RANDDIAG_DECLARE

/// Refuses the formats that are not read, with the way out.
const Format& format_of(const Content& content);

/// The array in a file of any format.
StoredArray open_array(const Content& content, const ReadOptions& options);

}  // namespace randdiag::io
