#include "cli/config_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <utility>

#include "core/messages.hpp"
#include "core/text.hpp"
#include "models/plain_text.hpp"

namespace randdiag::cli {
namespace {

constexpr std::size_t max_config_bytes = 1 << 20;

std::string read_text(const Communicator& ranks, const std::string& path) {
  std::string text;
  ranks.on_root([&] {
    std::ifstream file{path, std::ios::binary};
    text.resize(max_config_bytes + 1);
    file.read(text.data(), std::ssize(text));
    if (!file.is_open() || file.bad()) {
      reject("cannot read the config file {}: {}", path, std::strerror(errno));
    }
    text.resize(file.gcount());
    const bool is_too_long = text.size() > max_config_bytes;
    text = models::plain_text(text);
    if (is_too_long || text.find('\0') != std::string::npos) {
      reject("{} is not a config file, which is text of at most 1 MiB", path);
    }
  });
  ranks.broadcast(text);
  return text;
}

std::string_view trimmed(std::string_view text) {
  // The last is the no-break space of text that was copied from a page.
  constexpr std::array<std::string_view, 3> blanks{" ", "\t", "\xC2\xA0"};
  for (std::size_t before = 0; std::exchange(before, text.size()) != text.size();) {
    for (const std::string_view blank : blanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::string_view without_comment(std::string_view text) {
  return trimmed(text.substr(0, text.find('#')));
}

/// Quotes count only around the whole value, so a name such as it's.h5 needs no escape.
std::string_view value_in(std::string_view text) {
  using Quotes = std::pair<std::string_view, std::string_view>;
  constexpr std::array<Quotes, 4> quotes{{{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}}};
  text = trimmed(text);
  for (const auto& [opening, closing] : quotes) {
    if (!text.starts_with(opening)) continue;
    const std::string_view rest = text.substr(opening.size());
    const std::size_t end = rest.find(closing);
    if (end != std::string_view::npos &&
        without_comment(rest.substr(end + closing.size())).empty()) {
      return rest.substr(0, end);
    }
  }
  return without_comment(text);
}

}  // namespace

std::vector<Setting> read_config_file(const Communicator& ranks, const std::string& path) {
  std::vector<Setting> settings;
  std::string section;
  std::string mistake;
  Index number = 0;
  for (const std::string& line : split(read_text(ranks, path), '\n')) {
    ++number;
    const std::string_view bare = without_comment(line);
    const std::size_t equals = bare.find('=');
    if (bare.empty() || bare.starts_with(';')) continue;
    if (bare.starts_with('[') && bare.ends_with(']')) {
      section = bare;
    } else if (equals == std::string_view::npos || equals == 0) {
      if (mistake.empty()) mistake = fmt::format("line {} is not a setting", number);
    } else if (!section.empty()) {
      if (mistake.empty()) mistake = fmt::format("there are no sections, so remove {}", section);
    } else {
      const std::string_view written = trimmed(std::string_view{line}.substr(line.find('=') + 1));
      Setting setting{std::string{trimmed(bare.substr(0, equals))}, std::string{value_in(written)},
                      true, written.starts_with('\'') || written.starts_with("‘")};
      if (setting.name != "format") {
        settings.push_back(std::move(setting));
      } else if (setting.value != "1") {
        reject("{} has format {}, and this version reads format 1; update randdiag", path,
               setting.value);
      }
    }
  }
  // After the format, since a newer file may hold anything.
  if (!mistake.empty()) {
    reject("{}: {}; write each flag as NAME = VALUE, and a switch as NAME = true", path, mistake);
  }
  return settings;
}

}  // namespace randdiag::cli
