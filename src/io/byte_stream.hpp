#pragma once

#include <functional>
#include <memory>
#include <string>

#include "io/file.hpp"

namespace randdiag::io {

/// Bytes that are read once, from first to last.
class ByteStream {
 public:
  virtual ~ByteStream() = default;

  /// Gives fewer than `bytes` only at the end.
  virtual Index read_some(void* data, Index bytes) = 0;

  /// Throws if the stream ends first.
  void read(void* data, Index bytes);
  virtual void skip(Index bytes);
  /// The next `bytes`, or all that is left.
  std::string take(Index bytes);
  /// Reads to the end, which is where compressed streams compare their checksums. Refuses a stream
  /// that goes on for 64 MiB beyond the `expected` bytes.
  virtual void finish(Index expected);
};

/// Bytes that can be read again and again.
struct Bytes {
  std::function<std::unique_ptr<ByteStream>()> open;
  /// No stream gives more: a header that claims more is refused before anything is allocated.
  Index most = 0;
};

/// A part of a file.
Bytes bytes_of(const std::shared_ptr<const File>& file, Range range);

/// The content of gzip or zlib data.
Bytes inflated(const Bytes& packed);

/// Deflate cannot pack more tightly than this.
inline constexpr Index best_deflate_ratio = 1032;

}  // namespace randdiag::io
