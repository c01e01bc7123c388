#include "io/formats.hpp"

#include <algorithm>
#include <array>

#include "io/messages.hpp"
#include "io/text/reader.hpp"

namespace randdiag::io {
namespace {

#define RANDDIAG_ADDRESS(format) &(format),
constexpr std::array formats{RANDDIAG_FORMATS(RANDDIAG_ADDRESS)};

struct Unread {
  std::string_view start;
  std::string_view advice;
};

constexpr std::string_view pickle =
    "a Python pickle, which can run code and is never read; save a plain array with numpy.save, "
    "such as that of a.full() in QuTiP";

constexpr std::array<Unread, 14> unread_formats{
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
     {"ARMA_MAT_BIN", "in Armadillo's own binary format; save it as arma_ascii"},
     {"7JL", "from Julia's serialize; save it with JLD2 or writedlm"},
     {"MATLAB 7.3", "a truncated MATLAB v7.3 file; save or copy it again"},
     {"version https://git-lfs", "a Git LFS pointer; fetch the file with git lfs pull"}}};

const Unread* unread_format_of(std::string_view start) {
  const auto found = std::ranges::find_if(
      unread_formats, [&](const Unread& format) { return start.starts_with(format.start); });
  return found == unread_formats.end() ? nullptr : &*found;
}

Content with_start(Content content) {
  content.start = content.bytes.open()->take(512);
  if (models::plain_text(content.start).find('\0') == std::string::npos &&
      unread_format_of(content.start) == nullptr) {
    content.text = TextReader{content.bytes}.peek();
  }
  return content;
}

StoredArray open_gzip(const Content& content, const ReadOptions& options) {
  StoredArray array =
      open_array(with_start({.path = content.path, .bytes = inflated(content.bytes)}), options);
  array.description.format += ", packed with gzip";
  return array;
}

}  // namespace

const Format gzip_format{
    .name = "gzip",
    .recognizes = [](const Content& content) { return content.start.starts_with("\x1f\x8b"); },
    .open = open_gzip,
    .takes_table_flags = true};

Content content_of(const std::filesystem::path& path, const std::shared_ptr<const File>& file) {
  return with_start({.path = path, .file = file, .bytes = bytes_of(file, {0, file->size()})});
}

const Format& format_of(const Content& content) {
  if (content.start.empty()) reject("is empty");
  std::string names;
  for (const Format* format : formats) {
    if (format->recognizes(content)) return *format;
    names += fmt::format("{}{}", names.empty() ? "" : "; ", format->name);
  }
  if (const Unread* format = unread_format_of(content.start)) reject("is {}", format->advice);
  reject(
      "is binary data of no known format, such as raw numbers, a tar archive, MATLAB v4 or "
      "UTF-16 without a byte-order mark; save it as one of: {}",
      names);
}

StoredArray open_array(const Content& content, const ReadOptions& options) {
  const Format& format = format_of(content);
  if (!content.file && !format.may_be_packed) {
    reject("is a container packed with gzip; unpack it first");
  }
  StoredArray array = format.open(content, options);
  FileDescription& found = array.description;
  if (found.format.empty()) found.format = format.name;
  if (!format.takes_table_flags &&
      (options.skip_rows || options.skip_columns || options.decimal_mark)) {
    reject("⟦skip-rows⟧, ⟦skip-columns⟧ and ⟦decimal-mark⟧ are for plain tables, and this is {}",
           found.format);
  }
  if (!options.dataset.empty() && found.datasets.empty()) {
    reject("⟦dataset⟧ is for a container, and this is {}, with one matrix", found.format);
  }
  return array;
}

}  // namespace randdiag::io
