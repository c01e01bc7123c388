#pragma once

#include <bit>
#include <string>
#include <vector>

#include "io/byte_stream.hpp"

namespace randdiag::io {

inline constexpr bool native_big_endian = std::endian::native == std::endian::big;

/// How one number is stored in a binary file.
struct Element {
  enum class Kind { boolean, signed_integer, unsigned_integer, real, complex };

  Kind kind = Kind::real;
  int bytes = 8;  ///< Of both parts, if complex.
  bool big_endian = false;

  [[nodiscard]] bool is_complex() const { return kind == Kind::complex; }
  [[nodiscard]] bool is_integer() const { return kind != Kind::real && !is_complex(); }
  /// Whether the bytes are those of a Complex on this machine.
  [[nodiscard]] bool is_native_complex() const;
  [[nodiscard]] bool is_supported() const;
  /// As NumPy calls it, such as "complex128".
  [[nodiscard]] std::string name() const;

  /// Requires is_supported().
  void decode(const char* stored, Index count, Complex* values) const;
};

/// The next `count` numbers of a stream, decoded a block at a time.
class ElementStream {
 public:
  ElementStream(std::unique_ptr<ByteStream> bytes, Element element, Index count)
      : bytes_{std::move(bytes)}, element_{element}, unread_{count} {}

  /// Throws past the last one.
  Complex next() {
    if (at_ == values_.size()) refill();
    return values_[at_++];
  }
  /// See ByteStream::finish.
  void finish(Index expected = 0) { bytes_->finish(expected); }

 private:
  void refill();

  std::unique_ptr<ByteStream> bytes_;
  Element element_;
  Index unread_;
  std::vector<Complex> values_;
  std::size_t at_ = 0;
};

}  // namespace randdiag::io
