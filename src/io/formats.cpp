#include "io/formats.hpp"

#include <array>
#include <cctype>

#include "io/messages.hpp"
#include "io/npy.hpp"
#include "io/text/number.hpp"
#include "io/text/reader.hpp"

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

struct Unread {
  std::string_view start;
  std::string_view advice;
};

constexpr std::string_view pickle =
    "a Python pickle, which can run code and is never read; save a plain array with numpy.save, "
    "such as that of a.full() in QuTiP";

constexpr std::array<Unread, 13> unread_formats{
    {{"\x80\x02", pickle},
     {"\x80\x03", pickle},
     {"\x80\x04", pickle},
     {"\x80\x05", pickle},
     {"cnumpy.", pickle},
     {"BZh", "packed with bzip2; unpack it first, or use gzip"},
     {"\xfd\x37zXZ", "packed with xz; unpack it first, or use gzip"},
     {"\x28\xb5\x2f\xfd", "packed with zstd; unpack it first, or use gzip"},
     {"Octave-1-", "in Octave's own binary format; save it with -v7, -hdf5 or -text"},
     {"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
     {"7JL", "from Julia's serialize; save it with JLD2 or writedlm"},
     {"MATLAB 7.3", "a truncated MATLAB v7.3 file; save or copy it again"},
     {"version https://git-lfs", "a Git LFS pointer; fetch the file with git lfs pull"}}};

bool is_mat(std::string_view start) {
  if (start.size() < 128) return false;
  const std::string_view mark = start.substr(124, 4);
  return mark == std::string_view{"\0\1IM", 4} || mark == std::string_view{"\1\0MI", 4};
}

Format format_of_start(std::string_view start) {
  if (start.empty()) refuse("is empty");
  if (start.starts_with(npy_magic)) return Format::npy;
  if (start.starts_with("\x89HDF")) return Format::hdf5;
  if (start.starts_with("PK\3\4") || start.starts_with("PK\5\6")) return Format::npz;
  if (start.starts_with("\x1f\x8b")) return Format::gzip;
  if (is_mat(start)) return Format::mat;
  for (const auto& [magic, advice] : unread_formats) {
    if (start.starts_with(magic)) refuse("is {}", advice);
  }
  if (looks_like_text(start)) return Format::text;
  refuse(
      "is binary data of no known format, such as raw numbers, a tar archive or MATLAB v4; save "
      "it as .npy, HDF5, MATLAB v7 or text");
}

constexpr Index start_bytes = 512;

void refuse_text_flags(const ReadOptions& options, const StoredArray& array) {
  if (options.skip_rows || options.skip_columns || options.decimal_mark) {
    refuse("--skip-rows, --skip-columns and --decimal-mark are for plain tables, and this is {}",
           array.description.format);
  }
}

bool is_matrix_market(std::string_view start) {
  std::string banner{trimmed(start).substr(0, 14)};
  for (char& letter : banner) letter = static_cast<char>(std::tolower(letter & 0xff));
  return banner == "%%matrixmarket" || banner.starts_with("%matrixmarket");
}

StoredArray open_text(const Bytes& text, const ReadOptions& options) {
  const std::string start{TextReader{text}.peek()};
  if (is_matrix_market(start)) return open_matrix_market(text);
  if (is_octave_text(start)) return open_octave_text(text, options);
  return open_table(text, options);
}

StoredArray open_gzip(const Bytes& content, const ReadOptions& options) {
  const Format format = format_of_start(content.open()->take(start_bytes));
  if (format != Format::npy && format != Format::text) {
    refuse("is a container packed with gzip; unpack it first");
  }
  StoredArray array = format == Format::npy ? open_npy(content) : open_text(content, options);
  array.description.format += ", packed with gzip";
  return array;
}

StoredArray open_any(const std::filesystem::path& path, const std::shared_ptr<const File>& file,
                     const ReadOptions& options) {
  const Bytes bytes = bytes_of(file, {0, file->size()});
  switch (format_of(*file)) {
    case Format::npy:
      return open_npy(file);
    case Format::hdf5:
      return open_hdf5(path, *file, options);
    case Format::npz:
      return open_npz(path, *file, options);
    case Format::mat:
      return open_mat(file, options);
    case Format::gzip:
      return open_gzip(inflated(bytes), options);
    default:
      return open_text(bytes, options);
  }
}

}  // namespace

Format format_of(const File& file) {
  const std::string start = bytes_at(file, 0, start_bytes);
  // An archive or a .npy can hold HDF5's signature by chance.
  const bool claimed = start.starts_with(npy_magic) || start.starts_with("PK\3\4");
  return !claimed && is_hdf5(file) ? Format::hdf5 : format_of_start(start);
}

StoredArray open_array(const std::filesystem::path& path, const std::shared_ptr<const File>& file,
                       const ReadOptions& options) {
  StoredArray array = open_any(path, file, options);
  const FileDescription& found = array.description;
  if (!found.format.starts_with("text")) refuse_text_flags(options, array);
  if (!options.dataset.empty() && found.datasets.empty()) {
    refuse("--dataset is for a container, and this is {}, with one matrix", found.format);
  }
  return array;
}

}  // namespace randdiag::io
