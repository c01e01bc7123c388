#include "io/text/reader.hpp"

#include <algorithm>
#include <bit>
#include <optional>
#include <utility>

#include "io/messages.hpp"

namespace randdiag::io {
namespace {

constexpr Index block_bytes = Index{1} << 16;
constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";

std::optional<std::endian> utf16_order(std::string_view start) {
  if (start.size() < 4) return std::nullopt;
  const auto zero = [&](int at) { return start[at] == '\0'; };
  const bool little = start.starts_with("\xff\xfe") ? !zero(2) || !zero(3)
                                                    : !zero(0) && zero(1) && !zero(2) && zero(3);
  if (little) return std::endian::little;
  const bool big = start.starts_with("\xfe\xff") || (zero(0) && !zero(1) && zero(2) && !zero(3));
  return big ? std::optional{std::endian::big} : std::nullopt;
}

/// UTF-16 as UTF-8. Characters beyond 16 bits, which are never part of a number, come out garbled.
class Utf16Stream final : public ByteStream {
 public:
  Utf16Stream(std::unique_ptr<ByteStream> units, std::endian order)
      : units_{std::move(units)}, high_{order == std::endian::big ? 0U : 1U} {}

  Index read_some(void* data, Index bytes) override {
    while (std::ssize(ready_) < bytes) {
      const std::string units = units_->take(block_bytes);
      if (units.empty()) break;
      for (std::size_t at = 0; at + 1 < units.size(); at += 2) {
        append((units[at + high_] & 0xff) << 8 | (units[at + 1 - high_] & 0xff));
      }
    }
    const std::size_t count = ready_.copy(static_cast<char*>(data), bytes);
    ready_.erase(0, count);
    return static_cast<Index>(count);
  }

 private:
  void append(int code) {
    const auto add = [&](int byte) { ready_ += static_cast<char>(byte); };
    if (code < 0x80) return add(code);
    if (code >= 0x800) add(0xe0 | code >> 12);
    add(code >= 0x800 ? 0x80 | (code >> 6 & 0x3f) : 0xc0 | code >> 6);
    add(0x80 | (code & 0x3f));
  }

  std::unique_ptr<ByteStream> units_;
  unsigned high_;
  std::string ready_;
};

}  // namespace

bool looks_like_text(std::string_view start) {
  if (!utf16_order(start)) return start.find('\0') == std::string_view::npos;
  return start.find(std::string_view{"\0\0\0", 3}) == std::string_view::npos;
}

TextReader::TextReader(const Bytes& bytes) : bytes_{bytes.open()} {
  if (const auto order = utf16_order(bytes.open()->take(4))) {
    bytes_ = std::make_unique<Utf16Stream>(std::move(bytes_), *order);
  }
  fill();
  while (std::string_view{buffer_}.substr(unread_).starts_with(byte_order_mark)) {
    unread_ += byte_order_mark.size();
  }
}

bool TextReader::fill() {
  buffer_.erase(0, std::exchange(unread_, 0));
  const std::string block = bytes_->take(block_bytes);
  if (!after_return_ && block.find('\r') == std::string::npos) {
    buffer_ += block;
    return !block.empty();
  }
  for (const char letter : block) {
    if (letter != '\n' || !after_return_) buffer_ += letter == '\r' ? '\n' : letter;
    after_return_ = letter == '\r';
  }
  return !block.empty();
}

bool TextReader::next(std::string_view ends) {
  start_ = next_;
  std::size_t length = 0;
  for (bool more = true; more; more = fill()) {
    const std::string_view rest = std::string_view{buffer_}.substr(unread_);
    const std::size_t end =
        ends.size() == 1 ? rest.find(ends[0], length) : rest.find_first_of(ends, length);
    length = std::min(end, rest.size());
    if (length > longest_line) {
      refuse(
          "line {} is longer than the limit of 64 MiB; write one row a line, or save the matrix "
          "as .npy or HDF5",
          start_.line);
    }
    if (end != std::string_view::npos) break;
  }
  const std::string_view whole = std::string_view{buffer_}.substr(unread_, length + 1);
  piece_ = whole.substr(0, length);
  ended_by_ = whole.size() > length ? whole.back() : '\0';
  unread_ += whole.size();
  ++pieces_;
  bytes_read_ += std::ssize(whole);
  require_little_filler();
  if (ends == "\n") {
    next_ = {next_.line + 1, 1};
  } else {
    next_.pass(whole);
  }
  return !whole.empty();
}

void TextReader::require_little_filler() const {
  const bool lines = pieces_ > (Index{1} << 20) + 8 * entries_;
  if (!lines && bytes_read_ <= (Index{80} << 20) + 256 * entries_) return;
  refuse(
      "line {}: more than {} hold no entries of a square matrix, which is the limit; remove blank "
      "lines, comments and padding, and give a list of entries a Matrix Market header",
      start_.line, lines ? "1048576 lines" : "80 MiB");
}

std::string_view TextReader::peek() {
  constexpr std::size_t length = 8192;
  if (buffer_.size() - unread_ < length) fill();
  piece_ = {};
  return std::string_view{buffer_}.substr(unread_, length);
}

void TextReader::Place::pass(std::string_view text) {
  for (const char letter : text) {
    if (letter == '\n') *this = {line + 1, 0};
    if ((letter & 0xc0) != 0x80) ++column;
  }
}

std::string TextReader::place_of(std::string_view part) const {
  Place place = start_;
  if (part.data() != nullptr) place.pass(piece_.substr(0, part.data() - piece_.data()));
  return fmt::format("line {}, column {}", place.line, place.column);
}

void TextReader::fail(std::string_view part, std::string_view why) const {
  refuse("{}: {}", place_of(part), why);
}

}  // namespace randdiag::io
