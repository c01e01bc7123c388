#pragma once

#include "io/matrix_file.hpp"
#include "io/text/reader.hpp"

namespace randdiag::io {

/// The rows of a table, without comments and blank lines. A row is a line, or what brackets mark:
/// {{1, 2}, {3, 4}}, [[1, 2], [3, 4]] or [1 2; 3 4].
class Rows {
 public:
  /// Starts after the lines that `options` skip, and after `first_row` more rows.
  Rows(const Bytes& text, const ReadOptions& options, Index first_row = 0);

  /// False at the end.
  bool next();
  /// See TextReader::allow.
  void allow(Index entries) { reader_.allow(entries); }
  /// A part of reader().piece().
  [[nodiscard]] std::string_view row() const { return row_; }
  [[nodiscard]] const TextReader& reader() const { return reader_; }
  [[nodiscard]] bool bracketed() const { return opener_ != 0; }
  /// Whether each row has brackets of its own, inside those of the matrix.
  [[nodiscard]] bool nested() const { return bracketed() && ends_.size() == 1; }

 private:
  void find_brackets(std::string_view start);
  std::string_view inside_brackets(std::string_view piece);

  TextReader reader_;
  std::string_view row_;
  std::string ends_ = "\n";
  char opener_ = 0;
  bool opened_ = false;
  Index depth_ = 0;
};

}  // namespace randdiag::io
