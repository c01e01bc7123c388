#include "io/formats.hpp"

#include "io/messages.hpp"
#include "io/npy.hpp"

namespace randdiag::io {
namespace {

std::string bytes_at(const File& file, Index offset, Index count) {
  std::string text(count, '\0');
  text.resize(file.read_some(offset, text.data(), count));
  return text;
}

bool is_hdf5(const File& file) {
  // The signature follows a user block of 0, 512, 1024, … bytes.
  for (Index offset = 0; offset < file.size(); offset = std::max<Index>(512, 2 * offset)) {
    if (bytes_at(file, offset, 8) == "\x89HDF\r\n\x1a\n") return true;
  }
  return false;
}

}  // namespace

Format format_of(const File& file) {
  const std::string start = bytes_at(file, 0, 128);
  if (start.empty()) refuse("is empty");
  if (start.starts_with(npy_magic)) return Format::npy;
  if (is_hdf5(file)) return Format::hdf5;
  return Format::text;
}

StoredArray open_array(const std::filesystem::path& path, const std::shared_ptr<const File>& file,
                       const ReadOptions& options) {
  const Format format = format_of(*file);
  if (format == Format::npy) return open_npy(file);
  if (format == Format::hdf5) return open_hdf5(path, *file, options);
  refuse("is neither a .npy nor an HDF5 file");
}

}  // namespace randdiag::io
