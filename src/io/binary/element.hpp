#pragma once

#include <bit>
#include <string>
#include <vector>

#include "io/byte_stream.hpp"

namespace randdiag::io {

inline constexpr bool native_big_endian = std::endian::native == std::endian::big;

/// How one number is stored in a binary file.
struct Element {
  char kind = 'f';  ///< As in NumPy: b, i, u, f or c.
  int bytes = 8;    ///< Of both parts, if complex.
  bool big_endian = false;

  [[nodiscard]] bool is_complex() const { return kind == 'c'; }
  [[nodiscard]] bool is_supported() const;
  /// As NumPy calls it, such as "complex128".
  [[nodiscard]] std::string name() const;

  /// These require is_supported().
  void read(ByteStream& stream, Index count, Complex* values) const;
  std::vector<Complex> read(ByteStream& stream, Index count) const;
};

}  // namespace randdiag::io
