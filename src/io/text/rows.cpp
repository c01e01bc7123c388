#include "io/text/rows.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "io/messages.hpp"
#include "io/text/number.hpp"

namespace randdiag::io {
namespace {

constexpr auto npos = std::string_view::npos;

/// Also without the separators that pad a row, and the end mark of DOS.
std::string_view without_comment(std::string_view line) {
  std::string_view start = trimmed(line);
  // A spreadsheet quotes a comment like any other text.
  if (start.starts_with("\"# ")) start.remove_prefix(1);
  // A spreadsheet's errors, and its label above an index, only look like comments.
  constexpr std::array cells{"#,", "#;", "#N/A", "#DIV/0!", "#NUM!", "#REF!", "#VALUE!", "#NAME?"};
  constexpr std::array marks{"#", "%", "!", "//", "(*"};
  const auto leads = [&](const char* word) { return start.starts_with(word); };
  if (std::ranges::any_of(marks, leads) && std::ranges::none_of(cells, leads)) {
    return line.substr(0, 0);
  }
  if (const std::size_t at = line.find('#', 1); at != npos && line[at - 1] == ' ') {
    line = line.substr(0, at);
  }
  while (true) {
    line = line.substr(0, line.find_last_not_of(" \t\n,;|\x1a") + 1);
    if (!line.ends_with("\"\"")) return line;
    const std::string_view shorter = line.substr(0, line.size() - 2);
    if (!shorter.empty() && shorter.find_last_of(" \t,;|") != shorter.size() - 1) return line;
    line = shorter;
  }
}

}  // namespace

Rows::Rows(const Bytes& text, const ReadOptions& options, Index first_row) : reader_{text} {
  for (Index left = options.skip_rows.value_or(0); left > 0 && reader_.next(); --left) continue;
  for (std::string_view start = reader_.peek(); !start.empty(); start = reader_.peek()) {
    // If it is blank so far, it may be a long line that starts with white space.
    if (start.find('\n') == npos && trimmed(start).empty()) break;
    if (!without_comment(start.substr(0, start.find('\n'))).empty()) {
      find_brackets(start);
      break;
    }
    reader_.next();
  }
  for (Index k = 0; k < first_row; ++k) next();
}

void Rows::find_brackets(std::string_view start) {
  const std::size_t first = start.find_first_of("[{\n");
  if (first == npos || start[first] == '\n') return;
  const std::string_view before = trimmed(start.substr(0, first));
  const bool introduced = before.empty() || before.ends_with('=') || before.ends_with("array(") ||
                          before.ends_with("F64") || before.ends_with("F32");
  const char opener = start[first];
  const std::size_t entry = start.find_first_not_of(std::string{opener, ' ', '\t', '\n'}, first);
  if (!introduced || entry == npos ||
      std::string_view{"0123456789+-.(IC"}.find(start[entry]) == npos) {
    return;
  }
  opener_ = opener;
  ends_ = std::string(1, opener == '[' ? ']' : '}');
  if (std::ranges::count(start.substr(0, entry), opener) == 1) ends_ += ";\n";
}

std::string_view Rows::inside_brackets(std::string_view piece) {
  if (!std::exchange(opened_, true)) {
    piece.remove_prefix(std::min(piece.find(opener_), piece.size()));
  }
  const std::size_t entry =
      std::min(piece.find_first_not_of(std::string{opener_, ',', ' ', '\t', '\n'}), piece.size());
  depth_ += std::ranges::count(piece.substr(0, entry), opener_);
  if (reader_.ended_by() == ends_[0]) --depth_;
  return piece.substr(entry);
}

bool Rows::next() {
  while (reader_.next(ends_)) {
    row_ = without_comment(bracketed() ? inside_brackets(reader_.piece()) : reader_.piece());
    if (!row_.empty()) return true;
  }
  if (depth_ > 0) {
    reader_.fail({}, fmt::format("the file ends before its last '{}'; it is truncated", ends_[0]));
  }
  return false;
}

}  // namespace randdiag::io
