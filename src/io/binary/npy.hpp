#pragma once

#include <string_view>

#include "io/binary/element.hpp"
#include "io/element_stream.hpp"
#include "io/stored_array.hpp"

namespace randdiag::io {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

struct NpyHeader {
  std::string descriptor;          ///< Such as "<c16"; empty for a structured type.
  std::optional<Element> element;  ///< None unless the entries are numbers.
  bool fortran_order = false;
  std::vector<Index> shape;
  Index count = 1;   ///< Of entries.
  Index offset = 0;  ///< Of the first entry.

  [[nodiscard]] bool is_pickled() const { return descriptor.find('O') <= 1; }
  /// The type, in words.
  [[nodiscard]] std::string type() const;
  /// Refuses entries that are not numbers.
  [[nodiscard]] Element numbers() const;
};

/// Reads the header of a .npy of at most `most_bytes`, and refuses one that claims more.
NpyHeader read_npy_header(ByteStream& stream, Index most_bytes);

/// The header of a complex128 array, in Fortran order if it has two dimensions.
std::string npy_header_for(const std::vector<Index>& shape);

/// The entries of any shape, in the file's order. A checksum is compared with the last ones.
ElementStream npy_entries(const Bytes& bytes);

/// A two-dimensional .npy, as tiles or as a stream.
StoredArray open_npy(const std::shared_ptr<const File>& file);
StoredArray open_npy(const Bytes& bytes);

}  // namespace randdiag::io
