#pragma once

#include <array>
#include <filesystem>
#include <string_view>

#include "randdiag/core/types.hpp"

namespace randdiag::io {

/// Throws for the errno of a failed `action`, such as "write it". A full disk is
/// Failure::disk.
[[noreturn]] void throw_system_error(std::string_view action, int code);

/// A regular file, opened by one rank. Its errors leave the path to `about`.
class File {
 public:
  enum class Mode { read, create, update };

  File(const std::filesystem::path& path, Mode mode);
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  /// When it was opened.
  [[nodiscard]] Index size() const { return opened_[0]; }
  /// Throws if the file has been written to since it was opened.
  void require_unchanged() const;

  /// Gives fewer than `bytes` only at the end of the file.
  Index read_some(Index offset, void* data, Index bytes) const;

  void write(Index offset, const void* data, Index bytes) const;
  /// Claims the disk space for a file of `bytes`, where the file system can, so that a full disk
  /// shows here and not halfway through a write. The size stays.
  /// The first `claimed` are passed over.
  void reserve(Index bytes, Index claimed = 0) const;
  void resize(Index bytes) const;
  /// Network file systems report a failed write only here.
  void flush() const;

 private:
  /// The size, and the seconds and nanoseconds of the last change.
  using Stamp = std::array<Index, 3>;
  [[nodiscard]] Stamp stamp() const;

  int descriptor_ = -1;
  Stamp opened_{};
};

/// Throws Failure::disk if `ulimit -f` forbids a file of `bytes`: writing it would kill us.
void require_allowed_size(double bytes);

}  // namespace randdiag::io
