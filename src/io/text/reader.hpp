#pragma once

#include <string>
#include <string_view>

#include "io/byte_stream.hpp"
#include "models/plain_text.hpp"

namespace randdiag::io {

/// The longest line: 256 bytes for each of 262,144 entries.
inline constexpr std::size_t longest_line = std::size_t{1} << 26;

/// Text that is read in pieces that know their place.
class TextReader {
 public:
  explicit TextReader(const Bytes& bytes);

  /// Moves to the text up to the next of the `ends`. False at the end of the file.
  bool next(std::string_view ends = "\n");
  /// `next` refuses text that is too long for its entries, of which a little gzip can hold
  /// gigabytes. This makes room for so many more entries.
  void allow(Index entries) { entries_ += entries; }
  /// Valid until the next call of next or peek.
  [[nodiscard]] std::string_view piece() const { return piece_; }
  /// Which of the `ends` followed the piece; 0 for the end of the file.
  [[nodiscard]] char ended_by() const { return ended_by_; }
  /// The line on which the piece starts, from 1.
  [[nodiscard]] Index line() const { return start_.line; }
  /// Some thousand bytes of what follows the piece.
  std::string_view peek();

  /// Such as "line 3, column 17", for a part of the piece.
  [[nodiscard]] std::string place_of(std::string_view part) const;
  [[noreturn]] void fail(std::string_view part, std::string_view why) const;

 private:
  struct Place {
    Index line = 1;
    Index column = 1;
    void pass(std::string_view text);
  };
  bool fill();
  void require_little_padding() const;

  std::unique_ptr<ByteStream> bytes_;
  models::TextDecoder decoder_;
  std::string buffer_;
  std::size_t unread_ = 0;
  std::string_view piece_;
  char ended_by_ = 0;
  Index entries_ = 0;
  Index pieces_ = 0;
  Index bytes_read_ = 0;
  Place start_;
  Place next_;
};

}  // namespace randdiag::io
