#include "io/text/reader.hpp"

#include <algorithm>
#include <utility>

#include "io/messages.hpp"

namespace randdiag::io {

TextReader::TextReader(const Bytes& bytes)
    : bytes_{bytes.open()}, decoder_{bytes.open()->take(8)} {}

bool TextReader::fill() {
  buffer_.erase(0, std::exchange(unread_, 0));
  std::string block = bytes_->take(Index{1} << 16);
  if (block.empty()) return false;
  buffer_ += decoder_.decode(std::move(block));
  return true;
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
      reject(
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
  require_little_padding();
  if (ends == "\n") {
    next_ = {next_.line + 1, 1};
  } else {
    next_.pass(whole);
  }
  return !whole.empty();
}

void TextReader::require_little_padding() const {
  const bool lines = pieces_ > (Index{1} << 20) + 8 * entries_;
  if (!lines && bytes_read_ <= (Index{80} << 20) + 256 * entries_) return;
  reject(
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
  reject("{}: {}", place_of(part), why);
}

}  // namespace randdiag::io
