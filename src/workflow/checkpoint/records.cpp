#include "workflow/checkpoint/records.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <boost/crc.hpp>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <utility>

#include "core/messages.hpp"

namespace randdiag::workflow {
namespace {

namespace fs = std::filesystem;

constexpr std::array<char, 8> record_mark{'r', 'a', 'n', 'd', 'd', 'i', 'a', 'g'};

/// Every format keeps this layout, so that a newer one can be told from damage.
struct Header {
  std::array<char, 8> mark = record_mark;
  std::uint64_t format = checkpoint_format;
  RecordOwner owner;
  std::uint64_t payload_bytes = 0;
  std::uint64_t payload_checksum = 0;
  std::uint64_t checksum = 0;

  [[nodiscard]] std::string_view bytes() const {
    return {reinterpret_cast<const char*>(this), sizeof(Header)};
  }
  [[nodiscard]] std::uint64_t expected_checksum() const {
    return checksum_of(bytes().substr(0, offsetof(Header, checksum)));
  }
};

[[noreturn]] void fail_to_write(const fs::path& path) {
  const int cause = errno;
  const bool is_full = cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
  throw Error{is_full ? Failure::disk : Failure::bad_input,
              fmt::format("cannot write the checkpoint file {}: {}; free some space or choose "
                          "another ⟦checkpoint⟧",
                          path.string(), std::strerror(cause))};
}

/// Reads the record that starts at the stream's position. False if no sound one does.
bool read_record(std::istream& file, std::uint64_t room, Record& record) {
  Header header;
  if (!file.read(reinterpret_cast<char*>(&header), sizeof header) ||
      header.checksum != header.expected_checksum() || header.mark != record_mark ||
      header.payload_bytes > room) {
    return false;
  }
  record.format = header.format;
  record.owner = header.owner;
  record.payload.resize(header.payload_bytes);
  return file.read(record.payload.data(), std::ssize(record.payload)) &&
         checksum_of(record.payload) == header.payload_checksum;
}

/// The first position from `start` where a record may begin, or the end of the file.
std::uint64_t next_mark(std::istream& file, std::uint64_t start) {
  file.clear();
  file.seekg(static_cast<std::streamoff>(start));
  std::array<char, 8> last{};
  for (char letter = 0; file.get(letter); ++start) {
    std::memmove(last.data(), last.data() + 1, last.size() - 1);
    last.back() = letter;
    if (last == record_mark) return start + 1 - last.size();
  }
  return start;
}

}  // namespace

std::uint64_t checksum_of(std::string_view bytes) {
  boost::crc_optimal<64, 0x42F0E1EBA9EA3693, ~0ULL, ~0ULL, true, true> crc;  // CRC-64/XZ
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

RecordWriter::RecordWriter(fs::path path, RecordOwner owner)
    : path_{std::move(path)},
      owner_{owner},
      descriptor_{open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)} {
  if (descriptor_ < 0) fail_to_write(path_);
}

RecordWriter::~RecordWriter() { close(descriptor_); }

void RecordWriter::append(std::string_view payload) {
  Header header{
      .owner = owner_, .payload_bytes = payload.size(), .payload_checksum = checksum_of(payload)};
  header.checksum = header.expected_checksum();
  write_all(header.bytes());
  write_all(payload);
}

void RecordWriter::write_at(Index number, std::string_view payload) {
  const Index position = number * static_cast<Index>(sizeof(Header) + payload.size());
  if (lseek(descriptor_, position, SEEK_SET) < 0) fail_to_write(path_);
  append(payload);
}

void RecordWriter::flush() {
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail_to_write(path_);
}

void RecordWriter::write_all(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_to_write(path_);
    if (written > 0) bytes.remove_prefix(written);
  }
}

void replace_with_records(const fs::path& path, RecordOwner owner,
                          const std::function<void(RecordWriter&)>& write) {
  const fs::path temporary = path.string() + ".partial";
  {
    RecordWriter writer{temporary, owner};
    write(writer);
    writer.flush();
  }
  if (std::rename(temporary.c_str(), path.c_str()) != 0) fail_to_write(path);
}

void replace_with_record(const fs::path& path, RecordOwner owner, std::string_view payload) {
  replace_with_records(path, owner, [&](RecordWriter& writer) { writer.append(payload); });
}

bool read_records(const fs::path& path, const std::function<bool(Record&)>& visit) {
  std::error_code unreadable;
  const std::uint64_t size = fs::file_size(path, unreadable);
  std::ifstream file{path, std::ios::binary};
  if (unreadable || !file || size == 0) return true;
  bool damaged = false;
  Record record;
  for (std::uint64_t position = 0; position < size;) {
    file.clear();
    file.seekg(static_cast<std::streamoff>(position));
    if (!read_record(file, size - position, record)) {
      damaged = true;
      position = next_mark(file, position + 1);
      continue;
    }
    if (record.format > checkpoint_format) {
      reject(
          "{} is a checkpoint of format {}, and this version reads up to {}; resume it with the "
          "version that wrote it",
          path.string(), record.format, checkpoint_format);
    }
    position += sizeof(Header) + record.payload.size();
    if (!visit(record)) break;
  }
  return damaged;
}

std::optional<Record> first_record(const fs::path& path) {
  std::optional<Record> first;
  read_records(path, [&](Record& record) {
    first = std::move(record);
    return false;
  });
  return first;
}

bool read_equal_records(const fs::path& path, std::size_t payload_bytes, Range wanted,
                        const std::function<bool(Record&)>& visit) {
  std::ifstream file{path, std::ios::binary};
  file.seekg(wanted.first * static_cast<Index>(sizeof(Header) + payload_bytes));
  Record record;
  for (Index k = 0; k < wanted.size; ++k) {
    if (!read_record(file, payload_bytes, record) || record.payload.size() != payload_bytes ||
        !visit(record)) {
      return false;
    }
  }
  return true;
}

}  // namespace randdiag::workflow
